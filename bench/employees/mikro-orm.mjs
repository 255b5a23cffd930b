import { openMikroOrm } from '../harness/orms.mjs';

class Employee {
  id;
  version;
  firstName;
  lastName;
  email;
  salary;
  superior;
}

const schema = {
  class: Employee,
  tableName: 'employee',
  properties: {
    id: { type: 'integer', primary: true },
    version: { type: 'integer', version: true },
    firstName: { type: 'text' },
    lastName: { type: 'text' },
    email: { type: 'text' },
    salary: { type: 'integer' },
    superior: { kind: 'm:1', entity: () => Employee, nullable: true },
  },
};

export async function open(url) {
  const { inTransaction, sql, close } = await openMikroOrm(url, [schema]);
  return {
    sql,
    close,

    async insert(values) {
      const employees = await inTransaction((em) =>
        values.map(({ superiorId, ...rest }) => em.create(Employee, { ...rest, superior: superiorId })),
      );
      return employees.map(({ id }) => id);
    },

    countAndRaise: (lastName, ids) =>
      inTransaction(async (em) => {
        const count = await em.count(Employee, { lastName });
        // Both are loaded first, because in auto mode it would flush the first edit before the second load.
        const employees = [];
        for (const id of ids) employees.push(await em.findOne(Employee, id));
        for (const employee of employees) employee.salary += 1;
        return count;
      }),

    loadAndRaise: (isChanged) =>
      inTransaction(async (em) => {
        const employees = await em.find(Employee, {});
        for (const employee of employees) if (isChanged(employee)) employee.salary += 1;
        return employees.length;
      }),

    loadAndCount: (names) =>
      inTransaction(async (em) => {
        let total = (await em.find(Employee, {})).length;
        for (const lastName of names) total += await em.count(Employee, { lastName });
        return total;
      }),
  };
}
