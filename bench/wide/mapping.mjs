import { byColumn } from './table.mjs';

const id = { type: 'integer', primary: true };
const others = { version: { type: 'integer', version: true }, ...byColumn(() => ({ type: 'integer' })) };

export const FOR_TYPEORM = [
  { name: 'Reading', tableName: 'reading', columns: { id: { ...id, generated: true }, ...others } },
];

export const FOR_MIKRO_ORM = [{ name: 'Reading', tableName: 'reading', properties: { id, ...others } }];
