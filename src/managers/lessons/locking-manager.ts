import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { lockSuperior } from '../superiors';
import { WriteSkewManager } from './write-skew-manager';

/** A cure: both lock the superior's row before they read anything. */
export class LockingManager extends WriteSkewManager {
  @Transactional()
  override async raise(dto: EmployeeDto): Promise<void> {
    await lockSuperior(this.employees, dto);
    await super.raise(dto);
  }

  @Transactional()
  override async cut(dto: EmployeeDto): Promise<void> {
    await this.employees.lock(dto.id);
    await super.cut(dto);
  }
}
