import type { Result, Row, Statement } from '../../database/connection';
import { kindOf } from '../../database/failures';
import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import type { Rows } from '../../database/sql/rows';
import { UnsupportedMappingError } from '../../errors';
import { BATCH_SAVEPOINT, type StatementSender } from './statement-sender';

/** An INSERT into a table with an AUTO_INCREMENT column. */
export interface CountedInsert {
  readonly model: Model;
  readonly counter: Column;
  readonly values: Rows;
  statement(values: Rows): Statement;
}

const confirmed = new WeakSet<Model>();

/**
 * Inserts rows where there is no RETURNING, and gives their ids. MySQL reports one id for a statement. The others
 * follow it a step apart, unless a trigger assigns them or the step changes, as it does when a node leaves a cluster.
 * So the count is checked, and if it does not hold the rows are inserted again one by one.
 */
export async function insertCounted(sender: StatementSender, insert: CountedInsert): Promise<bigint[]> {
  const { values } = insert;
  if (!confirmed.has(insert.model)) await confirmCounter(sender, insert);
  if (values.length === 1) return [await insertOne(sender, insert, values)];

  await sender.sendQuietly({ sql: BATCH_SAVEPOINT });
  const { records } = await sender.sendQuietly({
    sql: 'SELECT @@auto_increment_increment AS step, LAST_INSERT_ID(0)',
  });
  const step = BigInt(Number(records[0]?.step));
  const first = reportedId(await sender.send(insert.statement(values)), insert.counter);
  const ids = values.map((_, index) => first + step * BigInt(index));
  if (await wereCounted(sender, insert, ids, step)) return ids;

  const { raw } = await sender.sendQuietly({ sql: `ROLLBACK TO ${BATCH_SAVEPOINT}` });
  // The warning says that a table without transactions has kept its rows.
  if ((raw as { warningStatus: number }).warningStatus > 0)
    throw unknownId(sender, insert, 'Flush after each new object');
  const reported = [];
  for (const row of values) reported.push(await insertOne(sender, insert, [row]));
  return reported;
}

/** The id that MySQL reports is that of the table's AUTO_INCREMENT column, whichever column the mapping takes for it. */
async function confirmCounter(sender: StatementSender, insert: CountedInsert): Promise<void> {
  const { model, counter } = insert;
  const sql = `SHOW COLUMNS FROM ${model.sqlName} WHERE Extra LIKE '%auto_increment%'`;
  const name = (await ask(sender, sql))?.Field as string | undefined;
  if (name && name.toLowerCase() !== counter.metadata.databaseName.toLowerCase())
    throw unknownId(
      sender,
      insert,
      `It counts ${name} instead, so make that the generated key, or assign the key`,
    );
  confirmed.add(model);
}

async function insertOne(sender: StatementSender, insert: CountedInsert, row: Rows): Promise<bigint> {
  const id = reportedId(await sender.send(insert.statement(row)), insert.counter);
  if (id === 0n) throw unknownId(sender, insert, 'Make the column AUTO_INCREMENT, or assign the key');
  return id;
}

/** LAST_INSERT_ID() changes only for an id that the counter gave. */
async function wereCounted(
  sender: StatementSender,
  { model, counter }: CountedInsert,
  ids: readonly bigint[],
  step: bigint,
): Promise<boolean> {
  const isUndisturbed = `LAST_INSERT_ID() = ${String(ids[0])} AND @@auto_increment_increment = ${step}`;
  const sql = `SELECT COUNT(*) AS found FROM ${model.sqlName} WHERE ${counter.sqlName} IN (${ids.join(', ')}) AND ${isUndisturbed}`;
  return Number((await ask(sender, sql))?.found) === ids.length;
}

/** The first row of the answer. A role that may not read the table gets none. */
async function ask(sender: StatementSender, sql: string): Promise<Row | undefined> {
  try {
    return (await sender.sendQuietly({ sql })).records[0];
  } catch (error) {
    if (kindOf(error, sender.dialect) === 'refusal') return undefined;
    throw error;
  }
}

/** The driver reads it as a signed number, whatever the column is. */
function reportedId({ raw }: Result, { metadata }: Column): bigint {
  const id = BigInt((raw as { insertId: number | string }).insertId);
  return metadata.unsigned ? BigInt.asUintN(64, id) : id;
}

function unknownId({ method }: StatementSender, { model, counter }: CountedInsert, advice: string): Error {
  return new UnsupportedMappingError(
    `Cannot insert ${model.name} in ${method}: the database does not report which ${counter.name} each new row got. ${advice}.`,
  );
}
