import { EntitySchema } from 'typeorm';

class Department {}
class Employee {}
class Document {}
class Project {}

export const CLASSES = { Department, Employee, Document, Project };

const cascade = ['insert', 'update', 'remove'];

const link = (target, column, inverseSide?) => ({
  type: 'many-to-one',
  target,
  inverseSide,
  joinColumn: { name: column },
});

/** What recorder/graph.hbm.xml says, in TypeORM's words. */
export const RELATIONS: Record<string, Record<string, any>> = {
  Department: {
    employees: { type: 'one-to-many', target: 'Employee', inverseSide: 'department', cascade },
    projects: { type: 'one-to-many', target: 'Project', inverseSide: 'department' },
  },
  Employee: {
    department: link('Department', 'department_id', 'employees'),
    superior: link('Employee', 'superior_id'),
    documents: { type: 'one-to-many', target: 'Document', inverseSide: 'employee', cascade },
    projects: {
      type: 'many-to-many',
      target: 'Project',
      joinTable: {
        name: 'graph_assignment',
        joinColumn: { name: 'employee_id' },
        inverseJoinColumn: { name: 'project_id' },
      },
    },
  },
  Document: { employee: { ...link('Employee', 'employee_id', 'documents'), orphanedRowAction: 'delete' } },
  Project: { department: link('Department', 'department_id', 'projects') },
};

export const entities = Object.entries(CLASSES).map(
  ([name, target]) =>
    new EntitySchema<any>({
      name,
      target,
      tableName: `graph_${name.toLowerCase()}`,
      columns: {
        id: { type: Number, primary: true },
        version: { type: Number, version: true },
        name: { type: String },
      },
      relations: RELATIONS[name],
    }),
);

export const STARTING_ROWS = [
  "INSERT INTO graph_department (id, version, name) VALUES (1, 1, 'Sales'), (2, 1, 'Research'), (3, 1, 'Legal')",
  `INSERT INTO graph_employee (id, version, name, department_id, superior_id) VALUES (1, 1, 'Adams', 1, NULL),
     (2, 1, 'Baker', 1, 1), (3, 1, 'Clark', 2, 1), (4, 1, 'Davis', 2, 3), (5, 1, 'Evans', NULL, 3)`,
  `INSERT INTO graph_document (id, version, name, employee_id) VALUES (1, 1, 'Contract', 2), (2, 1, 'Review', 2),
     (3, 1, 'Contract', 3), (4, 1, 'Permit', 4)`,
  `INSERT INTO graph_project (id, version, name, department_id) VALUES (1, 1, 'Apollo', 1), (2, 1, 'Beacon', 3),
     (3, 1, 'Comet', NULL)`,
  'INSERT INTO graph_assignment (employee_id, project_id) VALUES (1, 1), (2, 1), (2, 2), (4, 2)',
];
