import type { EntityMetadata } from 'typeorm';
import type { RelationMetadata } from 'typeorm/metadata/RelationMetadata';
import type { Column } from './column';
import type { Comparator } from './comparator';
import type { Field, Property, Snapshot } from './property';

/** An entity as the session sees it: TypeORM's metadata, prepared once for loading and flushing. */
export interface Model {
  readonly name: string;
  readonly metadata: EntityMetadata;
  /** The top of its inheritance hierarchy. All entities in one table share it, and so share their keys. */
  readonly root: Model;
  readonly table: string;
  /** The escaped table name, for SQL. */
  readonly sqlName: string;
  readonly isView: boolean;
  /** Why the session cannot manage it, if it cannot. */
  readonly unsupported: string | undefined;

  readonly columns: readonly Column[];
  /** The entity's own properties that hold a column, or an embedded object with columns. */
  readonly columnHolders: ReadonlySet<string | undefined>;
  readonly primary: readonly Column[];
  readonly version: Column | undefined;
  readonly updateDate: Column | undefined;
  readonly deleteDate: Column | undefined;
  readonly discriminator: Column | undefined;
  /** Its own column for one of the same table's, which may belong to another class of the hierarchy. */
  column(other: { readonly databaseName: string }): Column | undefined;

  readonly relations: readonly Relation[];
  readonly links: readonly Link[];
  readonly collections: readonly Collection[];
  /** Columns, then relations: everything that has a slot. */
  readonly fields: readonly Field[];

  /** A snapshot with nothing loaded, to be copied. */
  readonly blank: Readonly<Snapshot>;
  readonly uniqueKeys: readonly UniqueKey[];
  readonly foreignKeys: readonly ForeignKey[];
  /** Only on the top of an inheritance hierarchy. */
  readonly tree: Tree | undefined;

  /** A quick check that may raise a false alarm but never misses a change. */
  readonly isUnchanged: Comparator;
  /** Whether the snapshot tells all that the object holds, in the fields that are never written too. */
  readonly isAsLoaded: Comparator;
}

interface RelationBase extends Field {
  readonly metadata: RelationMetadata;
  readonly property: Property;
  readonly target: Model;
  readonly isMany: boolean;
}

/** A many-to-one, or the owning side of a one-to-one: this table holds the foreign key. */
export interface Link extends RelationBase {
  readonly kind: 'link';
  readonly foreignKey: ForeignKey;
}

/** A one-to-many, or the other side of a one-to-one: the target's table holds the foreign key. */
export interface Inverse extends RelationBase {
  readonly kind: 'inverse';
  /** The name of the target's link to this entity. */
  readonly linkName: string;
}

/** Either side of a many-to-many. */
export interface ManyToMany extends RelationBase {
  readonly kind: 'many-to-many';
  readonly junction: Model;
  /** The junction's references to this side and to the other. */
  readonly own: ForeignKey;
  readonly other: ForeignKey;
}

/** A relation that is stored in other rows than the object's own. An inverse one-to-one has at most one member. */
export type Collection = Inverse | ManyToMany;
export type Relation = Link | Collection;

export interface UniqueKey {
  /** The same for every model of the table, and for the foreign keys that refer to these columns. */
  readonly id: string;
  readonly columns: readonly Column[];
  readonly isPrimary: boolean;
}

export interface ForeignKey {
  /** `Employee.superior`, for errors. */
  readonly name: string;
  readonly columns: readonly Column[];
  readonly target: Model;
  /** The target's columns, in the order of `columns`. */
  readonly referenced: readonly Column[];
  readonly referencedKeyId: string;
  readonly onDelete: string | undefined;
  /** Whether the database checks it statement by statement. */
  readonly isImmediate: boolean;
}

interface TreeBase {
  readonly model: Model;
  readonly parent: ForeignKey;
}

/** A table with a row for each node and each of its ancestors, itself included. */
export interface ClosureTable extends TreeBase {
  readonly kind: 'closure-table';
  readonly closure: Model;
  /** Each in the order of the tree's primary key. */
  readonly ancestor: readonly Column[];
  readonly descendant: readonly Column[];
}

/** A column that lists the keys from the root down to the node: `1.4.9.`. */
export interface MaterializedPath extends TreeBase {
  readonly kind: 'materialized-path';
  readonly path: Column;
  /** The columns whose values name a node in a path. */
  readonly steps: readonly Column[];
}

/** Two numbers for each node, between which lie those of its descendants. */
export interface NestedSet extends TreeBase {
  readonly kind: 'nested-set';
  readonly left: Column;
  readonly right: Column;
}

/** What TypeORM keeps beside the parent links of a tree, so that one query can read a whole branch. */
export type Tree = ClosureTable | MaterializedPath | NestedSet;
