import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { record } from '../../../src/framework/testing';
import { useDatabase } from '../../support/database';

@Entity('customer')
export class Customer {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { unique: true }) name;
  @Column('varchar', { nullable: true }) city;
  @Column('varchar', { nullable: true, select: false }) secret;
  @OneToMany(() => Order, (order) => order.customer) orders;
  @OneToOne(() => Profile, (profile) => profile.customer, { cascade: true }) profile;
}

/** Its key is also a foreign key. */
@Entity('profile')
export class Profile {
  @PrimaryColumn('integer') customerId;
  @OneToOne(() => Customer, (customer) => customer.profile) @JoinColumn({ name: 'customerId' }) customer;
  @Column('varchar') motto;
}

@Entity('tag')
export class Tag {
  @PrimaryColumn('varchar') name;
  @Column('integer', { default: 0 }) weight;
  @ManyToMany(() => Order, (order) => order.tags) orders;
}

/** Its fields start with values, as those of many classes do. */
@Entity('purchase')
export class Order {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') title;
  @Column('varchar', { nullable: true }) remark = null;
  @Column('integer', { nullable: true }) customerId;
  @ManyToOne(() => Customer, (customer) => customer.orders) customer = null;
  @OneToMany(() => Line, (line) => line.order, { cascade: true }) lines;
  @ManyToMany(() => Tag, (tag) => tag.orders, { cascade: ['insert'] }) @JoinTable() tags;
  @VersionColumn({ type: 'integer' }) version;
  @DeleteDateColumn() deletedAt;
}

@Entity('line')
export class Line {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') item;
  @ManyToOne(() => Order, (order) => order.lines, { nullable: false, orphanedRowAction: 'delete' }) order;
}

/** A database with these entities, and a way to see what a transaction writes. */
export function useSession(entities, dataSourceOptions = {}) {
  const db = useDatabase(entities, dataSourceOptions);
  const trace = (work, options = {}) => record(db.transactions, () => db.run(options, work));
  return Object.assign(db, {
    trace,
    /** Each change as `update Order title`, in the order of writing. */
    async writes(work, options = {}) {
      const changes = (await trace(work, options)).flushes.flatMap((flush) => flush.changes);
      return changes.map(({ operation, entity, fields }) =>
        [operation, entity, ...(operation === 'update' ? Object.keys(fields) : [])].join(' '),
      );
    },
  });
}

export const useShop = () => useSession([Customer, Profile, Tag, Order, Line]);
