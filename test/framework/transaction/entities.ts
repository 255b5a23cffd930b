import {
  BaseEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { useDatabase } from '../../support/database';

@Entity('account')
export class Account {
  @PrimaryColumn('integer') id;
  @Column('varchar', { unique: true }) owner;
  @Column('integer') balance;
  @VersionColumn({ type: 'integer' }) version;
}

@Entity('note')
export class Note extends BaseEntity {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') text;
  @VersionColumn({ type: 'integer' }) version;
}

@Entity('team')
export class Team {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @OneToMany(() => Player, (player) => player.team, { cascade: true }) members;
}

@Entity('player')
export class Player {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @ManyToOne(() => Team, (team) => team.members) team;
}

/** Accounts 1 and 2 hold 100 each. */
export function useBank(dataSourceOptions = {}) {
  const db = useDatabase([Account, Note, Team, Player], dataSourceOptions);
  beforeEach(() =>
    db.dataSource.manager.insert(Account, [
      { id: 1, owner: 'first', balance: 100 },
      { id: 2, owner: 'second', balance: 100 },
    ]),
  );
  return Object.assign(db, {
    notes: () => db.column(Note, 'text'),
    balances: async () => (await db.find(Account, { order: { id: 'ASC' } })).map(({ balance }) => balance),
    /** Persists a note in the current transaction. */
    note: (text) => db.transactions.session.persist(Note, { text }),
  });
}

/** Gives each test the messages of the process warnings with a code. */
export function useWarnings() {
  let spy;
  beforeEach(() => void (spy = jest.spyOn(process, 'emitWarning').mockImplementation()));
  afterEach(() => spy.mockRestore());
  return (code) => spy.mock.calls.filter(([, options]) => options?.code === code).map(([message]) => message);
}
