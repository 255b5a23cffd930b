import { chunksOf } from '../../database/sql/chunks';
import { Parameters } from '../../database/sql/parameters';
import { selectList } from '../../database/sql/statements';
import type { RowChange } from '../find/row-change';
import type { Rivals } from '../order/partial-keys';
import { byKey, keyParameter, type StatementSender } from './statement-sender';

/** Asks the database which of these rows are in their partial index now. Those are written first. */
export async function thoseInTheirIndex(
  sender: StatementSender,
  rivals: readonly Rivals[],
): Promise<Set<RowChange>> {
  const indexed = new Set<RowChange>();
  for (const { model, condition, rows } of rivals) {
    const keys = rows.map((row) => model.primary.map((column) => keyParameter(row, column)));
    for (const [start, end] of chunksOf(sender.dialect, keys, 200)) {
      const parameters = new Parameters(sender.dialect);
      const where = `(${parameters.anyOf(model.primary, keys.slice(start, end))}) AND (${condition})`;
      const sql = `SELECT ${selectList(model.primary)} FROM ${model.sqlName} WHERE ${where}`;
      const { records } = await sender.sendQuietly({ sql, parameters: parameters.values });
      for (const row of rows.slice(start, end).filter(byKey(model, records))) indexed.add(row);
    }
  }
  return indexed;
}
