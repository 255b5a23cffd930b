import { openDriver } from '../harness/driver.mjs';
import { range } from '../harness/numbers.mjs';
import { countOf } from './mapping.mjs';
import { LINES, parsed } from './table.mjs';

const ORDERS = 'SELECT id, version, code, placed_at, details FROM orders';
const ORDER_LINES = 'SELECT id, quantity, order_id FROM line';

/** The same work on the bare driver. It converts dates and JSON, and puts each line with its order. */
export async function open(url) {
  const { sql, close, insert, update, inTransaction } = await openDriver(url);

  const insertOrders = (values) =>
    insert(
      'orders',
      { code: 'text', placed_at: 'timestamp', details: 'jsonb' },
      values.map(({ code, placedAt, details }) => [
        code,
        placedAt.toISOString().slice(0, -1).replace('T', ' '),
        JSON.stringify(details),
      ]),
    );
  const insertLines = (rows) => insert('line', { quantity: 'int', order_id: 'int' }, rows);

  async function findOrders(where = '', values = []) {
    const orders = await sql(`${ORDERS} ${where}`, values);
    for (const order of orders) {
      order.placed_at = new Date(order.placed_at);
      order.details = parsed(order.details);
    }
    return orders;
  }

  /** The lines of each order. */
  async function findLines(whereOf = () => '') {
    const lines = new Map((await findOrders()).map(({ id }) => [id, []]));
    for (const line of await sql(`${ORDER_LINES} ${whereOf([...lines.keys()])}`))
      lines.get(line.order_id).push(line);
    return [...lines.values()];
  }

  return {
    sql,
    close,

    insertGraph: (values) =>
      inTransaction(async () => {
        const ids = await insertOrders(values);
        await insertLines(ids.flatMap((id) => range(0, LINES).map(() => [1, id])));
      }),

    readGraph: () => inTransaction(async () => countOf(await findLines())),

    editGraph: (quantity) =>
      inTransaction(async () => {
        const collections = await findLines();
        await update(
          'line',
          { quantity: 'int' },
          collections.map(([first]) => [first.quantity + 1, first.id]),
        );
        await sql(`DELETE FROM line WHERE id IN (${collections.map((lines) => lines.at(-1).id)})`);
        await insertLines(collections.map(([first]) => [quantity, first.order_id]));
      }),

    loadEach: () =>
      inTransaction(async () => {
        let count = 0;
        for (const { id } of await findOrders())
          count += (await sql(`${ORDER_LINES} WHERE order_id = ?`, [id])).length;
        return count;
      }),

    loadParallel: () =>
      inTransaction(async () => countOf(await findLines((ids) => `WHERE order_id IN (${ids})`))),

    markSeen: (id) =>
      inTransaction(async () => {
        const [{ details, version }] = await findOrders('WHERE id = ?', [id]);
        await update('orders', { details: 'jsonb' }, [
          [JSON.stringify({ ...details, seen: true }), id, version],
        ]);
      }),

    importEach: (values) =>
      inTransaction(async () => {
        for (const each of values)
          if ((await findOrders('WHERE code = ?', [each.code])).length === 0) await insertOrders([each]);
      }),

    savepointEach: (values) =>
      inTransaction(async () => {
        for (const each of values) {
          await sql('SAVEPOINT one');
          await insertOrders([each]);
          await sql('RELEASE SAVEPOINT one');
        }
      }),
  };
}
