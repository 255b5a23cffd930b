// What the examples in the docs take for granted.
declare class Employee {
  id: number;
  lastName: string;
  salary: number;
  superior?: Employee | null;
}
declare class LastNameTakenError extends Error {}
declare const dataSource: import('typeorm').DataSource;
declare const transactions: import('flushpoint').TransactionManager;
declare const dto: { id: number; salary: number };
declare const manager: { update(values: typeof dto): Promise<Employee> };
declare function resetEmployees(): Promise<void>;
declare const database: import('typeorm').DataSourceOptions;
declare const archiveDatabase: import('typeorm').DataSourceOptions;
