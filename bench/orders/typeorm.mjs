import { openTypeorm } from '../harness/orms.mjs';
import {
  countOf,
  edit,
  entitiesFor,
  Line,
  markSeen,
  newGraph,
  newOrder,
  Order,
  WITH_LINES,
} from './mapping.mjs';

const IN_CHUNKS = { chunk: 100 };

const linesOf = (manager, { id }) => manager.findBy(Line, { order: { id } });

export async function open(url) {
  const { dataSource, sql, close } = await openTypeorm(url, entitiesFor(url));
  return {
    sql,
    close,

    async insertGraph(values) {
      await dataSource.transaction((manager) => manager.save(values.map(newGraph), IN_CHUNKS));
    },

    readGraph: () =>
      dataSource.transaction(async (manager) =>
        countOf((await manager.find(Order, WITH_LINES)).map(({ lines }) => lines)),
      ),

    editGraph: (quantity) =>
      dataSource.transaction(async (manager) => {
        const orders = await manager.find(Order, WITH_LINES);
        for (const order of orders) edit(order, quantity);
        await manager.save(orders, IN_CHUNKS);
      }),

    loadEach: () =>
      dataSource.transaction(async (manager) => {
        let count = 0;
        for (const order of await manager.find(Order)) count += (await linesOf(manager, order)).length;
        return count;
      }),

    loadParallel: () =>
      dataSource.transaction(async (manager) =>
        countOf(await Promise.all((await manager.find(Order)).map((order) => linesOf(manager, order)))),
      ),

    markSeen: (id) => dataSource.transaction((manager) => markSeen(manager.getRepository(Order), id)),

    importEach: (values) =>
      dataSource.transaction(async (manager) => {
        for (const each of values)
          if (!(await manager.findOneBy(Order, { code: each.code }))) await manager.save(newOrder(each));
      }),

    savepointEach: (values) =>
      dataSource.transaction(async (manager) => {
        for (const each of values) await manager.transaction((inner) => inner.save(newOrder(each)));
      }),
  };
}
