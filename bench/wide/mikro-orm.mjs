import { openMikroOrm } from '../harness/orms.mjs';
import { FOR_MIKRO_ORM } from './mapping.mjs';

export async function open(url) {
  const { inTransaction, sql, close } = await openMikroOrm(url, FOR_MIKRO_ORM);
  return {
    sql,
    close,
    insert: (values) => inTransaction((em) => values.forEach((each) => em.create('Reading', each))),
    loadAndEdit: (edit) => inTransaction(async (em) => (await em.find('Reading', {})).forEach(edit)),
  };
}
