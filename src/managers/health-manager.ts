import { Transactional } from '../framework';
import { Manager } from './manager';

/** How long the database gets to answer, in milliseconds. */
export const HEALTH_TIMEOUT = 1500;

export class HealthManager extends Manager {
  /** Reads a table, since SQLite answers `SELECT 1` without its file. */
  @Transactional({ readOnly: true, timeout: HEALTH_TIMEOUT })
  async probe(): Promise<void> {
    await this.employees.get(1);
  }
}
