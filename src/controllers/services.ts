import type { DirectoryManager } from '../managers/directory-manager';
import type { DocumentManager } from '../managers/document-manager';
import type { EmployeeManager } from '../managers/employee-manager';
import type { HealthManager } from '../managers/health-manager';
import type { Timelines } from './timelines';

/** What the routes are given. None of it can open a transaction except through a manager. */
export interface Services {
  readonly employees: EmployeeManager;
  readonly directory: DirectoryManager;
  readonly documents: DocumentManager;
  readonly health: HealthManager;
  readonly timelines: Timelines;
}
