import { openTypeorm } from '../harness/orms.mjs';
import { FOR_TYPEORM } from './mapping.mjs';

const save = async (manager, rows) => void (await manager.save('Reading', rows, { chunk: 100 }));

export async function open(url) {
  const { dataSource, sql, close } = await openTypeorm(url, FOR_TYPEORM);
  return {
    sql,
    close,
    insert: (values) => dataSource.transaction((manager) => save(manager, values)),
    loadAndEdit: (edit) =>
      dataSource.transaction(async (manager) => save(manager, (await manager.find('Reading')).map(edit))),
  };
}
