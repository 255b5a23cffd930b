import { type MigrationInterface, type QueryRunner, Table, type TableColumnOptions } from 'typeorm';

export class CreateSchema1797811200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- TypeORM 0.3 has no other name for it
    const isMysql = /mysql|mariadb/.test(runner.manager.connection.options.type);
    const id: TableColumnOptions = {
      name: 'id',
      type: 'integer',
      isPrimary: true,
      isGenerated: true,
      generationStrategy: 'increment',
    };
    // MySQL's usual collations take René and Rene for one name. This one compares as the other databases do.
    const exact = isMysql ? { charset: 'utf8mb4', collation: 'utf8mb4_bin' } : {};
    const text = (name: string, length: number): TableColumnOptions => ({
      name,
      type: 'varchar',
      length: String(length),
      ...exact,
    });
    const toEmployee = (name: string, column: string) => ({
      name,
      columnNames: [column],
      referencedTableName: 'employee',
      referencedColumnNames: ['id'],
      onDelete: 'NO ACTION',
      onUpdate: 'NO ACTION',
    });

    // MySQL cannot undo the first table if a later name is taken.
    for (const name of ['employee', 'document', 'payroll']) {
      if (await runner.hasTable(name))
        throw new Error(`it has a table '${name}' of its own. Use an empty database`);
    }
    await runner.createTable(
      new Table({
        name: 'employee',
        columns: [
          id,
          text('first_name', 100),
          text('last_name', 100),
          text('name_key', 200),
          { name: 'salary', type: 'integer' },
          { name: 'superior_id', type: 'integer', isNullable: true },
          { name: 'version', type: 'integer' },
        ],
        indices: [
          { name: 'employee_name_key', columnNames: ['name_key'], isUnique: true },
          { name: 'employee_superior', columnNames: ['superior_id'] },
        ],
        foreignKeys: [toEmployee('employee_superior_fk', 'superior_id')],
      }),
    );
    await runner.createTable(
      new Table({
        name: 'document',
        columns: [
          id,
          { name: 'employee_id', type: 'integer' },
          text('name', 255),
          text('content_type', 255),
          { name: 'size', type: 'integer' },
          { name: 'content', type: isMysql ? 'longtext' : 'text' },
        ],
        indices: [{ name: 'document_name', columnNames: ['employee_id', 'name'], isUnique: true }],
        foreignKeys: [toEmployee('document_employee_fk', 'employee_id')],
      }),
    );
    await runner.query(
      'CREATE VIEW payroll AS SELECT COUNT(*) AS headcount, COALESCE(SUM(salary), 0) AS total FROM employee',
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const object of ['VIEW payroll', 'TABLE document', 'TABLE employee'])
      await runner.query(`DROP ${object}`);
  }
}
