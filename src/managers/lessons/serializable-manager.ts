import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { WriteSkewManager } from './write-skew-manager';

/** A cure: the database stops one of the two, which then runs again. */
@Transactional({ isolation: 'SERIALIZABLE', retry: 5 })
export class SerializableManager extends WriteSkewManager {
  override async raise(dto: EmployeeDto): Promise<void> {
    await super.raise(dto);
  }

  override async cut(dto: EmployeeDto): Promise<void> {
    await super.cut(dto);
  }
}
