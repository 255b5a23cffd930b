/** It declares its fields, as an entity that is compiled from TypeScript does. */
export class Employee {
  id;
  version;
  firstName;
  lastName;
  email;
  salary;
  superiorId;
  superior;
}

const employee = {
  name: 'Employee',
  target: Employee,
  tableName: 'employee',
  columns: {
    id: { type: 'integer', primary: true, generated: true },
    version: { type: 'integer', version: true },
    firstName: { type: 'text', name: 'first_name' },
    lastName: { type: 'text', name: 'last_name' },
    email: { type: 'text' },
    salary: { type: 'integer' },
    superiorId: { type: 'integer', name: 'superior_id', nullable: true },
  },
  relations: { superior: { type: 'many-to-one', target: 'Employee', joinColumn: { name: 'superior_id' } } },
};

const office = {
  name: 'Office',
  tableName: 'office',
  columns: { id: { type: 'integer', primary: true } },
};

/** TypeORM and Flushpoint share this mapping. */
export const ENTITIES = [employee, office];
