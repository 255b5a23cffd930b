import { Customer, Order, useShop } from './entities';

/** Two customers; Ann's order with three lines and two tags; and an empty order. */
export function useOrders() {
  const db = Object.assign(useShop(), {
    rows: undefined,

    async stored({ id }) {
      const [found] = await db.find(Order, { where: { id }, relations: { lines: true, tags: true } });
      return {
        ...found,
        lines: found.lines.map(({ item }) => item).sort(),
        tags: found.tags.map(({ name }) => name).sort(),
      };
    },
  });

  beforeEach(async () => {
    const [ann, bob] = await db.save(Customer, [{ name: 'Ann' }, { name: 'Bob' }]);
    const lines = ['a', 'b', 'c'].map((item) => ({ item }));
    const order = await db.save(Order, {
      title: 'first',
      customer: ann,
      lines,
      tags: [{ name: 'red' }, { name: 'blue' }],
    });
    db.rows = { ann, bob, order, other: await db.save(Order, { title: 'other' }) };
  });
  return db;
}
