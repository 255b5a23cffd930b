import type { Row } from '../../database/connection';
import { type Column, extendKey, type Key } from '../../database/mapping/column';
import type { Mapping } from '../../database/mapping/mapping';
import type { Model } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { instanceForRow } from '../../database/typeorm/instances';
import type { Fetched, Join, Selection } from '../../database/typeorm/selection';
import { blankSnapshot, Entry, keyIn } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { attach, type Layout, type Reload, reload } from './reload';

export interface Hydrated {
  /** The objects that the query asked for, each once. */
  readonly results: Entry[];
  /** All the objects that were not managed before. */
  readonly added: Entry[];
  /** Those that were loaded in part before, and are whole now. */
  readonly completed: Entry[];
}

/** Turns rows into managed objects. With `refresh`, the main entity's rows overwrite its unflushed edits. */
export function hydrate(
  objects: IdentityMap,
  mapping: Mapping,
  fetched: Fetched,
  { refresh = false } = {},
): Hydrated {
  const added: Entry[] = [];
  const completed: Entry[] = [];
  const [sample] = fetched.rows;
  if (!sample) return { results: [], added, completed };
  const mode = fetched.isLocked ? 'renew' : 'fill';
  const reader = new Reader(
    { objects, mapping, sample, added, completed, mode },
    fetched.selection,
    refresh ? 'refresh' : mode,
  );
  const read: Entry[] = [];
  for (const row of fetched.rows) {
    const entry = reader.read(row);
    if (entry) read.push(entry);
  }
  reader.attachJoined();
  for (const { model, source, path } of fetched.derived ?? []) {
    copyPath(source, objects.find(model, keyIn(source, model.primary))?.entity, path);
  }
  return { results: reader.hasMetKnownRows ? [...new Set(read)] : read, added, completed };
}

interface Load {
  readonly objects: IdentityMap;
  readonly mapping: Mapping;
  readonly sample: Row;
  readonly added: Entry[];
  readonly completed: Entry[];
  readonly mode: Reload;
}

type Layouts = Map<Model, Layout & { blank: Snapshot }>;

/** The rows of one selection always have the same columns. */
const layouts = new WeakMap<Selection, Layouts>();

/** Reads one entity's share of each row. */
class Reader {
  readonly #stored: Map<Key | undefined, Entry>;
  readonly #keyColumns: Layout['selected'];
  readonly #layouts: Layouts;
  readonly #joins: { join: Join; reader: Reader; members: Map<Entry, Set<object>> }[];
  readonly #reloaded = new Set<Entry>();

  constructor(
    private readonly load: Load,
    private readonly selection: Selection,
    private readonly mode: Reload,
  ) {
    const { model, joins } = selection;
    layouts.set(selection, (this.#layouts = layouts.get(selection) ?? (new Map() as Layouts)));
    // A view has no key and is never written, so its objects belong to this query alone.
    this.#stored = model.isView ? new Map<Key | undefined, Entry>() : load.objects.tableOf(model).stored;
    this.#keyColumns = this.#named(model.isView ? model.columns : model.primary);
    this.#joins = joins.map((join) => ({
      join,
      reader: new Reader(load, join.selection, load.mode),
      members: new Map(),
    }));
  }

  /** If not, every row has made a new object. */
  get hasMetKnownRows(): boolean {
    return this.#reloaded.size > 0;
  }

  read(row: Row): Entry | undefined {
    const key = this.#keyOf(row);
    if (key === undefined) return undefined;
    let entry = this.#stored.get(key);
    if (!entry) {
      entry = this.#create(row, key);
    } else if (!this.#reloaded.has(entry)) {
      this.#reloaded.add(entry);
      const layout = this.#layoutOf(entry.model);
      if (entry.state === 'partial' && layout.isWhole) this.load.completed.push(entry);
      reload(this.load.objects, entry, row, layout, this.mode);
    }
    for (const { reader, members } of this.#joins) {
      const member = reader.read(row);
      const known = members.get(entry) ?? new Set();
      members.set(entry, member ? known.add(member.entity) : known);
    }
    return entry;
  }

  attachJoined(): void {
    for (const { join, reader, members } of this.#joins) {
      for (const [entry, found] of members) attach(this.load.objects, entry, join, [...found], this.mode);
      reader.attachJoined();
    }
  }

  #keyOf(row: Row): Key | undefined {
    let key: Key | undefined;
    for (const { column, name } of this.#keyColumns) {
      const raw = row[name];
      if (raw !== null && raw !== undefined)
        key = extendKey(key, column.keyPart(column.freeze(column.hydrate(raw))));
    }
    return key;
  }

  #create(row: Row, key: Key): Entry {
    const model = this.#modelOf(row);
    const { selected, missing, isWhole, blank } = this.#layoutOf(model);
    const entity = instanceForRow(model);
    const snapshot = blank.slice();
    for (const { column, name } of selected) {
      const value = column.hydrate(row[name]);
      column.property?.write(entity, value);
      snapshot[column.slot] = column.freeze(value);
    }
    const entry = new Entry(model, entity, snapshot);
    entry.key = key;
    entry.state = isWhole ? 'whole' : 'partial';
    dropInitialValues(entry, missing);
    if (model.isView) {
      this.#stored.set(key, entry);
    } else {
      this.load.objects.add(entry);
      this.load.added.push(entry);
    }
    return entry;
  }

  #modelOf(row: Row): Model {
    const { model } = this.selection;
    return model.discriminator
      ? this.load.mapping.subtype(model, row[this.selection.nameOf(model.discriminator)])
      : model;
  }

  #layoutOf(model: Model) {
    let layout = this.#layouts.get(model);
    if (!layout) {
      const selected = this.#named(model.columns).filter(({ name }) => name in this.load.sample);
      const missing = model.columns.filter((column) => !selected.some((other) => other.column === column));
      layout = {
        selected,
        missing,
        isWhole: missing.every(({ metadata }) => !metadata.isSelect),
        blank: blankSnapshot(model),
      };
      this.#layouts.set(model, layout);
    }
    return layout;
  }

  #named(columns: readonly Column[]): Layout['selected'] {
    return columns.map((column) => ({ column, name: this.selection.nameOf(column) }));
  }
}

/**
 * A field that the class starts as `null` or 'draft' would pass for loaded, and assigning that same value would go
 * unnoticed, so it becomes `undefined`. An empty collection can stay: only what is added to it is written.
 */
function dropInitialValues({ model, entity, snapshot }: Entry, missing: readonly Column[]): void {
  for (const { property } of missing) {
    if (property?.read(entity) !== undefined) property.write(entity, undefined);
  }
  for (const relation of model.relations) {
    const value = relation.property.read(entity);
    if (value === undefined) continue;
    const isTrulyNull =
      value === null &&
      relation.kind === 'link' &&
      relation.foreignKey.columns.some(({ slot }) => snapshot[slot] === null);
    if (isTrulyNull) snapshot[relation.slot] = null;
    else if (Array.isArray(value)) snapshot[relation.slot] = value.slice();
    else relation.property.write(entity, undefined);
  }
}

function copyPath(source: unknown, target: unknown, [name = '', ...rest]: readonly string[]): void {
  if (!source || !target) return;
  const value: unknown = Reflect.get(source, name);
  if (rest.length > 0) copyPath(value, Reflect.get(target, name), rest);
  else Reflect.set(target, name, value);
}
