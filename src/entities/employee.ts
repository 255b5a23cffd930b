import {
  BeforeInsert,
  BeforeUpdate,
  Column,
  Entity,
  Index,
  JoinColumn,
  ManyToOne,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { nameKeyOf } from './name-key';

export const MAX_NAME_LENGTH = 100;
export const MAX_SALARY = 1_000_000_000;
export const UNIQUE_NAME_INDEX = 'employee_name_key';

@Entity('employee')
export class Employee {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('varchar', { name: 'first_name', length: MAX_NAME_LENGTH })
  firstName!: string;

  @Column('varchar', { name: 'last_name', length: MAX_NAME_LENGTH })
  lastName!: string;

  /** The last name as it is compared. */
  @Index(UNIQUE_NAME_INDEX, { unique: true })
  @Column('varchar', { name: 'name_key', length: 2 * MAX_NAME_LENGTH })
  nameKey!: string;

  @Column('integer')
  salary!: number;

  @Index('employee_superior')
  @Column('integer', { name: 'superior_id', nullable: true })
  superiorId!: number | null;

  @ManyToOne(() => Employee)
  @JoinColumn({ name: 'superior_id', foreignKeyConstraintName: 'employee_superior_fk' })
  superior?: Employee | null;

  @VersionColumn({ type: 'integer' })
  version!: number;

  @BeforeInsert()
  @BeforeUpdate()
  protected deriveNameKey(): void {
    this.nameKey = nameKeyOf(this.lastName);
  }
}
