import { openTypeorm } from '../harness/orms.mjs';
import { Employee, ENTITIES } from './mapping.mjs';

const IN_CHUNKS = { chunk: 500 };

export async function open(url) {
  const { dataSource, sql, close } = await openTypeorm(url, ENTITIES);
  return {
    sql,
    close,

    async insert(values) {
      const employees = values.map((each) => Object.assign(new Employee(), each));
      await dataSource.transaction((manager) => manager.save(employees, IN_CHUNKS));
      return employees.map(({ id }) => id);
    },

    countAndRaise: (lastName, ids) =>
      dataSource.transaction(async (manager) => {
        const count = await manager.countBy(Employee, { lastName });
        const changed = [];
        for (const id of ids) changed.push(await manager.findOneBy(Employee, { id }));
        for (const employee of changed) employee.salary += 1;
        await manager.save(changed, IN_CHUNKS);
        return count;
      }),

    loadAndRaise: (isChanged) =>
      dataSource.transaction(async (manager) => {
        const employees = await manager.find(Employee);
        const changed = employees.filter(isChanged);
        for (const employee of changed) employee.salary += 1;
        await manager.save(changed, IN_CHUNKS);
        return employees.length;
      }),

    loadAndCount: (names) =>
      dataSource.transaction(async (manager) => {
        let total = (await manager.find(Employee)).length;
        for (const lastName of names) total += await manager.countBy(Employee, { lastName });
        return total;
      }),
  };
}
