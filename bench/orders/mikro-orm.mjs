import { range } from '../harness/numbers.mjs';
import { openMikroOrm } from '../harness/orms.mjs';
import { countOf } from './mapping.mjs';
import { LINES } from './table.mjs';

const ENTITIES = [
  {
    name: 'Order',
    tableName: 'orders',
    properties: {
      id: { type: 'integer', primary: true },
      version: { type: 'integer', version: true },
      code: { type: 'string', unique: true },
      // As 'datetime', it would take each date from SQLite for changed, and write every order back.
      placedAt: { type: 'Date' },
      details: { type: 'json' },
      lines: { kind: '1:m', entity: 'Line', mappedBy: 'order', orphanRemoval: true },
    },
  },
  {
    name: 'Line',
    tableName: 'line',
    properties: {
      id: { type: 'integer', primary: true },
      quantity: { type: 'integer' },
      order: { kind: 'm:1', entity: 'Order' },
    },
  },
];

const withLines = (em) => em.find('Order', {}, { populate: ['lines'] });

export async function open(url) {
  const { inTransaction, sql, close } = await openMikroOrm(url, ENTITIES);
  return {
    sql,
    close,

    /** On SQLite it keeps dates as milliseconds. */
    convertRows: () => url ?? sql('UPDATE orders SET placed_at = unixepoch(placed_at) * 1000'),

    insertGraph: (values) =>
      inTransaction((em) => {
        for (const each of values)
          em.create('Order', { ...each, lines: range(0, LINES).map(() => ({ quantity: 1 })) });
      }),

    readGraph: () => inTransaction(async (em) => countOf((await withLines(em)).map(({ lines }) => lines))),

    editGraph: (quantity) =>
      inTransaction(async (em) => {
        for (const order of await withLines(em)) {
          order.lines[0].quantity += 1;
          order.lines.remove(order.lines[LINES - 1]);
          order.lines.add(em.create('Line', { quantity, order }));
        }
      }),

    loadEach: () =>
      inTransaction(async (em) => {
        let count = 0;
        for (const order of await em.find('Order', {})) count += (await order.lines.loadItems()).length;
        return count;
      }),

    loadParallel: () =>
      inTransaction(async (em) => {
        const orders = await em.find('Order', {});
        return countOf(await Promise.all(orders.map(({ lines }) => lines.loadItems({ dataloader: true }))));
      }),

    importEach: (values) =>
      inTransaction(async (em) => {
        for (const each of values)
          if (!(await em.findOne('Order', { code: each.code }))) em.create('Order', each);
      }),

    savepointEach: (values) =>
      inTransaction(async (em) => {
        for (const each of values) await em.transactional((inner) => void inner.create('Order', each));
      }),
  };
}
