import type { EntitySubscriberInterface } from 'typeorm';
import { Document } from '../entities/document';
import { Employee } from '../entities/employee';
import type { Session } from '../framework';
import type { DocumentRow, Rows } from '../lessons/scratch/scratch';
import { dtoOf, type EmployeeDto } from '../managers/employee-dto';

const WATCHED = ['lastName', 'salary', 'version'] as const;

/** Follows the objects of one request: TypeORM's events say which there are, and setters what is assigned to them. */
export class Memory {
  readonly #employees = new Map<number, { object: Employee; values: EmployeeDto }>();
  readonly #documents = new Set<Document>();

  /** `onChange` gets a description if the change deserves a step of its own. */
  constructor(private readonly onChange: (description?: string) => void) {}

  readonly subscriber: EntitySubscriberInterface = {
    afterLoad: (entity: unknown) => {
      if (entity instanceof Employee && this.#employees.get(entity.id)?.object !== entity)
        this.#watch(entity);
      if (entity instanceof Document) this.#documents.add(entity);
      this.onChange();
    },
    afterInsert: () => {
      this.onChange();
    },
  };

  /** No event tells of `persist` and `remove` until the flush, so the session's own methods are wrapped. */
  watchSession(session: Session): void {
    if (Object.hasOwn(session, 'persist')) return;
    const [persist, remove] = [session.persist.bind(session), session.remove.bind(session)];
    session.persist = (...args: [never, never?]) => {
      const entity: object = persist(...(args as [never, never]));
      if (entity instanceof Document) {
        this.#documents.add(entity);
        this.onChange(`a new Document '${entity.name}' is persisted`);
      }
      return entity;
    };
    session.remove = (entity) => {
      remove(entity);
      if (entity instanceof Document && this.#documents.delete(entity))
        this.onChange(`Document #${entity.id} is removed`);
    };
  }

  /** Forgets what was read before the request began. */
  clear(): void {
    this.#employees.clear();
  }

  rows(): Rows {
    const documents = [...this.#documents].map(({ id, name, size }): DocumentRow => ({ id, name, size }));
    return { employees: [...this.#employees.values()].map(({ values }) => ({ ...values })), documents };
  }

  #watch(object: Employee): void {
    const values = dtoOf(object);
    this.#employees.set(object.id, { object, values });
    for (const field of WATCHED) {
      let current: unknown = object[field];
      const set = (value: unknown) => {
        current = value;
        const was = values[field];
        if (value === was) return;
        Object.assign(values, { [field]: value });
        this.onChange(
          field === 'version'
            ? undefined
            : `Employee #${values.id}  ${field} ${show(was)} -> ${show(values[field])}`,
        );
      };
      Object.defineProperty(object, field, { get: () => current, set, enumerable: true });
    }
  }
}

const show = (value: string | number) => (typeof value === 'string' ? `'${value}'` : value);
