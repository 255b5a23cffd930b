import { openFlushpoint } from '../harness/orms.mjs';
import { FOR_TYPEORM } from './mapping.mjs';

export async function open(url) {
  const { transactions, sql, close } = await openFlushpoint(url, FOR_TYPEORM);
  return {
    sql,
    close,
    insert: (values) =>
      transactions.run((session) => values.forEach((each) => session.persist('Reading', each))),
    loadAndEdit: (edit) => transactions.run(async (session) => (await session.find('Reading')).forEach(edit)),
  };
}
