import {
  Column,
  Entity,
  Index,
  JoinColumn,
  ManyToOne,
  PrimaryGeneratedColumn,
  type ValueTransformer,
} from 'typeorm';
import { Employee } from './employee';

export const MAX_DOCUMENT_BYTES = 10 * 1024 * 1024;
export const MAX_LABEL_LENGTH = 255;

/** The MySQL driver sends binary data as hex, which would take 10 MB past MariaDB's default packet limit of 16. */
const base64: ValueTransformer = {
  to: (content?: Buffer) => content?.toString('base64'),
  from: (text?: string) => (typeof text === 'string' ? Buffer.from(text, 'base64') : text),
};

@Entity('document')
@Index('document_name', ['employeeId', 'name'], { unique: true })
export class Document {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('integer', { name: 'employee_id' })
  employeeId!: number;

  @ManyToOne(() => Employee, { nullable: false })
  @JoinColumn({ name: 'employee_id', foreignKeyConstraintName: 'document_employee_fk' })
  employee?: Employee;

  @Column('varchar', { length: MAX_LABEL_LENGTH })
  name!: string;

  @Column('varchar', { name: 'content_type', length: MAX_LABEL_LENGTH })
  contentType!: string;

  @Column('integer')
  size!: number;

  @Column('text', { select: false, transformer: base64 })
  content!: Buffer;
}
