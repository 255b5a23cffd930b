import { range } from '../harness/numbers.mjs';
import { openFlushpoint } from '../harness/orms.mjs';
import { countOf, edit, entitiesFor, markSeen, newGraph, newOrder, Order, WITH_LINES } from './mapping.mjs';

export async function open(url) {
  const { transactions, dataSource, sql, close } = await openFlushpoint(url, entitiesFor(url));
  const repository = dataSource.getRepository(Order);
  return {
    sql,
    close,

    insertGraph: (values) =>
      transactions.run((session) => {
        for (const each of values) session.persist(newGraph(each));
      }),

    readGraph: () =>
      transactions.run({ readOnly: true }, async (session) =>
        countOf((await session.find(Order, WITH_LINES)).map(({ lines }) => lines)),
      ),

    editGraph: (quantity) =>
      transactions.run(async (session) => {
        for (const order of await session.find(Order, WITH_LINES)) edit(order, quantity);
      }),

    loadEach: () =>
      transactions.run(async (session) => {
        let count = 0;
        for (const order of await session.find(Order)) count += (await session.load(order, 'lines')).length;
        return count;
      }),

    loadParallel: () =>
      transactions.run(async (session) =>
        countOf(await Promise.all((await session.find(Order)).map((order) => session.load(order, 'lines')))),
      ),

    markSeen: (id) => transactions.run(() => markSeen(repository, id)),

    importEach: (values) =>
      transactions.run(async (session) => {
        for (const each of values)
          if (!(await session.findOne(Order, { where: { code: each.code } })))
            session.persist(newOrder(each));
      }),

    savepointEach: (values) =>
      transactions.run(async () => {
        for (const each of values)
          await transactions.run({ propagation: 'nested' }, (session) => session.persist(newOrder(each)));
      }),

    containsEach: () =>
      transactions.run(
        async (session) => (await session.find(Order)).filter((order) => session.contains(order)).length,
      ),

    loadArray: () =>
      transactions.run(async (session) => countOf(await session.load(await session.find(Order), 'lines'))),

    getParallel: (size) =>
      transactions.run(async (session) => {
        const orders = await Promise.all(range(1, size + 1).map((id) => session.get(Order, id)));
        return orders.filter(({ id }, index) => id === index + 1).length;
      }),

    iterate: () =>
      transactions.run(async (session) => {
        let count = 0;
        for await (const order of session.iterate(Order)) {
          order.code += '-seen';
          count++;
        }
        return count;
      }),
  };
}
