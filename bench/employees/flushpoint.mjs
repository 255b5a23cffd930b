import { openFlushpoint } from '../harness/orms.mjs';
import { Employee, ENTITIES } from './mapping.mjs';

export async function open(url) {
  const { transactions, sql, close } = await openFlushpoint(url, ENTITIES);
  return {
    transactions,
    sql,
    close,

    async insert(values) {
      const employees = await transactions.run((session) =>
        values.map((each) => session.persist(Employee, each)),
      );
      return employees.map(({ id }) => id);
    },

    countAndRaise: (lastName, ids) =>
      transactions.run(async (session) => {
        const count = await session.count(Employee, { where: { lastName } });
        for (const id of ids) (await session.get(Employee, id)).salary += 1;
        return count;
      }),

    loadAndRaise: (isChanged) =>
      transactions.run(async (session) => {
        const employees = await session.find(Employee);
        for (const employee of employees) if (isChanged(employee)) employee.salary += 1;
        return employees.length;
      }),

    loadAndCount: (names) =>
      transactions.run({ flushMode: 'auto' }, async (session) => {
        let total = (await session.find(Employee)).length;
        for (const lastName of names) total += await session.count(Employee, { where: { lastName } });
        return total;
      }),
  };
}
