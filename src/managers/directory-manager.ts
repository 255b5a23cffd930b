import type { Employee } from '../entities/employee';
import { Transactional } from '../framework';
import { Manager } from './manager';
import { found } from './rules';

export interface Page {
  readonly items: readonly Employee[];
  readonly page: number;
  readonly pageSize: number;
  readonly total: number;
}

export interface Candidates {
  readonly employees: readonly Employee[];
  /** Whether more names match than are listed. */
  readonly hasMore: boolean;
}

const MOST_CANDIDATES = 50;

/** Looks employees up. It never writes, and the database holds it to that. */
@Transactional({ readOnly: true })
export class DirectoryManager extends Manager {
  async get(id: number): Promise<Employee> {
    return found(id, await this.employees.get(id));
  }

  async page(page: number, pageSize: number): Promise<Page> {
    const items = await this.employees.slice((page - 1) * pageSize, pageSize);
    return { items, page, pageSize, total: await this.employees.count() };
  }

  /** The first employees whose last name starts so, and in any case these. */
  async candidates(
    prefix: string,
    ids: readonly number[],
  ): Promise<Candidates> {
    const matches = await this.employees.findByLastNamePrefix(
      prefix,
      MOST_CANDIDATES + 1,
    );

    const employees = matches.slice(0, MOST_CANDIDATES);
    for (const id of ids) {
      const employee = await this.employees.get(id);
      if (employee && !employees.includes(employee))
        employees.unshift(employee);
    }
    return { employees, hasMore: matches.length > MOST_CANDIDATES };
  }
}
