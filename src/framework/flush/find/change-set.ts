import type { Column } from '../../database/mapping/column';
import type { ManyToMany, Model, Relation } from '../../database/mapping/model';
import type { Entry } from '../../objects/entry';
import type { RowChange } from './row-change';

/** A row of a many-to-many relation's table. A delete may name one side only, and then takes all its links. */
export interface JunctionChange {
  readonly operation: 'insert' | 'delete';
  readonly model: Model;
  readonly columns: readonly Column[];
  readonly values: readonly unknown[];
  /** The object whose collection tells of it, and the member, unless it takes all. */
  readonly owner: RowChange;
  readonly collection: ManyToMany;
  readonly member?: Entry;
}

/** Something that cannot be written. It is an error only once a flush is due. */
export interface Problem {
  readonly model: Model;
  readonly reason: string;
  /** The row that it arose from. */
  readonly row: RowChange;
}

/** All that differs between the objects and their snapshots. Finding it changes nothing. */
export interface ChangeSet {
  /** The rows that need a statement. */
  readonly rows: readonly RowChange[];
  /** The rows that need none, although something about their objects has changed. */
  readonly snapshotOnly: readonly RowChange[];
  readonly junctions: readonly JunctionChange[];
  /** New objects that were never persisted, but that a cascade reaches. */
  readonly cascaded: readonly Entry[];
  /** Unmanaged objects whose rows have to be looked for, to tell whether they are new or what to point to. */
  readonly doubtful: readonly Entry[];
  /** Relations that a removal cascades through, and that have to be loaded before it is complete. */
  readonly unloaded: readonly { readonly entry: Entry; readonly relation: Relation }[];
  readonly problems: readonly Problem[];
}

export const NO_CHANGES: ChangeSet = {
  rows: [],
  snapshotOnly: [],
  junctions: [],
  cascaded: [],
  doubtful: [],
  unloaded: [],
  problems: [],
};

export function isEmpty({ rows, junctions, problems }: ChangeSet): boolean {
  return rows.length === 0 && junctions.length === 0 && problems.length === 0;
}
