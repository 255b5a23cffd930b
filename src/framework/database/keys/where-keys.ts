import { Raw } from 'typeorm';
import type { Column } from '../mapping/column';
import type { Model } from '../mapping/model';

/**
 * The `where` of find options for the rows with these keys. TypeORM does not convert a condition's value as it does
 * one that it stores: a Date would miss its day, and MySQL would take a number for a position in an enum.
 */
export function whereKeys<Id>(
  { primary }: Model,
  ids: readonly Id[],
  valueOf: (id: Id, column: Column) => unknown,
): object[] {
  return ids.map((id, index) => {
    const where = {};
    for (const column of primary) {
      const frozen = valueOf(id, column);
      column.property?.write(where, column.isPlain(frozen) ? frozen : asStored(column, frozen, index));
    }
    return where;
  });
}

function asStored(column: Column, frozen: unknown, index: number): unknown {
  const name = `flushpoint_key_${index}_${column.slot}`;
  return Raw((reference) => `${reference} = ${column.writeSql(`:${name}`)}`, {
    [name]: column.parameter(frozen),
  });
}
