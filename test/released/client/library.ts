import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';

@Entity()
export class Author {
  @PrimaryGeneratedColumn({ type: 'integer' }) id!: number;
  @VersionColumn({ type: 'integer' }) version!: number;
  @Column('text', { unique: true }) name!: string;
  @OneToMany(() => Book, (book) => book.author, { cascade: true }) books?: Book[];
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn({ type: 'integer' }) id!: number;
  @Column('text') title!: string;
  @Column('integer', { default: 1 }) copies!: number;
  @Column('simple-json', { nullable: true }) notes!: { shelf: string } | null;
  @ManyToOne(() => Author, (author) => author.books, { orphanedRowAction: 'delete' }) author?: Author;
  @ManyToMany(() => Genre) @JoinTable() genres?: Genre[];
}

@Entity()
export class Genre {
  @PrimaryColumn('text') code!: string;
}

@Entity()
export class Loan {
  @PrimaryColumn('text') reader!: string;
  @PrimaryColumn('integer') book!: number;
  @DeleteDateColumn({ type: 'datetime' }) returned!: Date | null;
}

export async function openLibrary(): Promise<DataSource> {
  const entities = [Author, Book, Genre, Loan];
  const library = new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    entities,
    synchronize: true,
  });
  await library.initialize();
  await library.query("INSERT INTO author VALUES (1, 1, 'Austen'), (2, 1, 'Balzac')");
  await library.query("INSERT INTO book VALUES (1, 'Emma', 2, NULL, 1), (2, 'Persuasion', 1, NULL, 1)");
  await library.query("INSERT INTO genre VALUES ('novel')");
  await library.query("INSERT INTO loan VALUES ('ann', 1, NULL)");
  return library;
}

export async function rowsOf(library: DataSource): Promise<string[]> {
  const rows = [];
  for (const table of ['author', 'book', 'book_genres_genre', 'loan WHERE returned IS NULL'])
    for (const row of await library.query<object[]>(`SELECT * FROM ${table}`))
      rows.push(`${table.split(' ')[0]} ${Object.values(row).join('|')}`);
  return rows;
}
