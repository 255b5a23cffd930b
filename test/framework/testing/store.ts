import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { isMariadb, isPostgres, useDatabase } from '../../support/database';

/** A value object that refers to itself. */
export class Maker {
  self = this;
  constructor(readonly name: string) {}
}

const asMaker = { to: (maker) => maker?.name, from: (name) => name && new Maker(name) };
const inGrams = { to: (kilos) => kilos && kilos * 1000, from: (grams) => grams && grams / 1000 };

@Entity('tags')
export class Tag {
  @PrimaryColumn('varchar') code;
}

/** Its table, its columns and its stored values are all spelled otherwise than its objects. */
@Entity('products')
export class Product {
  @PrimaryColumn('integer') id;
  @Column('varchar', { name: 'Display Name' }) name;
  @Column('integer', { name: 'in_stock', default: 5 }) stock;
  @Column({ type: Boolean, default: true }) isListed;
  @Column('simple-json', { nullable: true }) details;
  @Column({ type: Date, nullable: true }) soldAt;
  @Column('integer', { nullable: true, transformer: inGrams }) weight;
  @Column('decimal', { precision: 8, scale: 2, nullable: true }) price;
  @Column('varchar', { nullable: true, transformer: asMaker }) maker;
  @DeleteDateColumn() deletedAt;
  @ManyToMany(() => Tag) @JoinTable({ name: 'product_tags' }) tags;
}

/** Its table's name is a keyword. */
@Entity('order')
export class Order {
  @PrimaryGeneratedColumn() id;
  @Column('integer', { nullable: true }) productId;
  @Column('integer') quantity;
  @ManyToOne(() => Product) product;
}

@Entity('shelves')
export class Shelf {
  @PrimaryColumn('integer') aisle;
  @PrimaryColumn('integer') level;
  @Column('varchar') label;
}

@Entity('payments')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
export class Payment {
  @PrimaryColumn('integer') id;
  @Column('integer') amount;
}

@ChildEntity()
export class CardPayment extends Payment {}

/** A store that has two products before each test. */
export function useStore() {
  const db = useDatabase([Tag, Product, Order, Shelf, Payment, CardPayment]);
  const of = (entity) => db.dataSource.getRepository<any>(entity);

  /** Takes `"names"` and `?` on every database. */
  function sql(text: string, ...parameters) {
    let position = 0;
    if (isPostgres) text = text.replaceAll('?', () => `$${++position}`);
    return db.dataSource.query(isMariadb ? text.replaceAll('"', '`') : text, parameters);
  }

  beforeEach(() => of(Product).insert(['kettle', 'teapot'].map((name, index) => ({ id: index + 1, name }))));

  return Object.assign(db, { of, sql });
}
