import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';

@Entity('club')
export class Club {
  @PrimaryColumn('varchar') label;
  @ManyToOne(() => Member) head;
}

@Entity('member')
export class Member {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') label;
  @Column('integer', { unique: true }) serial;
  @Column('integer', { unique: true, nullable: true }) locker;
  @ManyToOne(() => Club, { nullable: false }) club;
  @ManyToOne(() => Member) mentor;
  @OneToOne(() => Member) @JoinColumn() partner;
  @ManyToMany(() => Club) @JoinTable() visits;
  @VersionColumn({ type: 'integer' }) version;
}

/** The expected rows by label, with labels for links. It knows nothing of flushes. */
export interface Model {
  clubs: Record<string, { head }>;
  members: Record<string, { serial; locker; club; mentor; partner; visits }>;
  /** The serials of removed members, which may be taken again. */
  freed: number[];
}

export async function readModel(manager): Promise<Omit<Model, 'freed'>> {
  const clubs = await manager.find(Club, { relations: { head: true } });
  const members = await manager.find(Member, {
    relations: { club: true, mentor: true, partner: true, visits: true },
  });
  const labelOf = (target) => target?.label ?? null;
  return {
    clubs: Object.fromEntries(clubs.map(({ label, head }) => [label, { head: labelOf(head) }])),
    members: Object.fromEntries(
      members.map(({ label, serial, locker, club, mentor, partner, visits }) => [
        label,
        {
          serial,
          locker,
          club: labelOf(club),
          mentor: labelOf(mentor),
          partner: labelOf(partner),
          visits: visits.map(labelOf).sort(),
        },
      ]),
    ),
  };
}
