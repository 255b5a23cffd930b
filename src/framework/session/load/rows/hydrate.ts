import type { Row } from '../../../database/connection';
import type { Database } from '../../../database/database';
import { extendKey, type Key } from '../../../database/mapping/column';
import type { Model } from '../../../database/mapping/model';
import { isHeard, mayBeHeard } from '../../../database/typeorm/listeners';
import type { Fetched, Join, Selection } from '../../../database/typeorm/select/selection';
import { type Entry, keyIn } from '../../../objects/entry';
import type { IdentityMap } from '../../../objects/identity-map';
import { AfterLoadEffect } from './after-load';
import { attach } from './attach';
import { Layout, type Named, namedIn } from './layout';
import { type Reload, reload } from './reload';

/** Turns the rows of one query into managed objects, and notes what it has done. */
export class Hydration {
  /** The objects that were not managed before. */
  readonly added: Entry[] = [];
  /** Those that were, and have other values or members now. A new object with listeners counts as one too. */
  readonly changed = new Set<Entry>();
  /** The changed ones that have after-load listeners. Members come ahead of their owners, as in TypeORM. */
  readonly due = new Set<Entry>();

  constructor(
    readonly objects: IdentityMap,
    readonly database: Database,
  ) {}

  /** Returns the objects that the query asked for, each once. `mode` is for these, if it is not that of the rest. */
  read({ selection, rows, isLocked, derived = [] }: Fetched, mode?: Reload): Entry[] {
    if (rows.length === 0) return [];
    const usual = isLocked ? 'renew' : 'fill';
    const reader = new Reader(this, selection, mode ?? usual, usual);
    const results: Entry[] = [];
    for (const row of rows) reader.readInto(results, row);
    reader.finish();
    for (const { model, source, path } of derived)
      copyPath(source, this.objects.find(model, keyIn(source, model.primary))?.entity, path);
    return reader.distinct(results);
  }

  isHeard(model: Model): boolean {
    const { dataSource } = this.database;
    return !model.isView && mayBeHeard(dataSource, model) && isHeard(dataSource, model, 'afterLoad');
  }
}

/** An entity, or one class of a hierarchy, as one query reads it. */
interface Kind {
  readonly layout: Layout;
  readonly isHeard: boolean;
}

/** An object, and what each join has found for it. */
interface Visit {
  readonly entry: Entry;
  readonly found: readonly { readonly join: Join; readonly reader: Reader; readonly members: Entry[] }[];
}

const NO_JOINS: Visit['found'] = [];

/** Reads one entity's share of each row. */
class Reader {
  readonly #stored: Map<Key | undefined, Entry>;
  readonly #keyColumns: readonly Named[];
  readonly #joins: readonly { readonly join: Join; readonly reader: Reader }[];
  readonly #kinds = new Map<Model, Kind>();
  /** The objects that have listeners, and those that it has found in the session. */
  readonly #heard: Entry[] = [];
  readonly #known = new Set<Entry>();
  /** Kept only if there are joins. */
  readonly #visits = new Map<Key, Visit>();
  #last: Visit | undefined;

  constructor(
    private readonly hydration: Hydration,
    private readonly selection: Selection,
    private readonly mode: Reload,
    joinedMode: Reload,
  ) {
    const { model, joins } = selection;
    // A view has no key and is never written, so its objects belong to this query alone.
    this.#stored = model.isView ? new Map<Key | undefined, Entry>() : hydration.objects.tableOf(model).stored;
    this.#keyColumns = namedIn(selection, model.isView ? model.columns : model.primary);
    this.#joins = joins.map((join) => ({
      join,
      reader: new Reader(hydration, join.selection, joinedMode, joinedMode),
    }));
  }

  /** Adds the row's object, if it has one, to a list. */
  readInto(list: Entry[], row: Row): void {
    const key = this.#keyOf(row);
    if (key === undefined) return;
    // The rows of one object mostly follow each other.
    let visit = this.#last;
    if (visit?.entry.key !== key) this.#last = visit = this.#visit(row, key);
    if (list.at(-1) !== visit.entry) list.push(visit.entry);
    for (const { reader, members } of visit.found) reader.readInto(members, row);
  }

  /** A list can have an object twice only if the rows have left it and come back to it. */
  distinct(list: Entry[]): Entry[] {
    return this.#known.size > 0 && list.length > 1 ? [...new Set(list)] : list;
  }

  finish(): void {
    const { objects, changed, due } = this.hydration;
    for (const { reader } of this.#joins) reader.finish();
    for (const { entry, found } of this.#visits.values()) {
      for (const { join, reader, members } of found) {
        const entities = reader.distinct(members).map(({ entity }) => entity);
        const isNews = attach(objects, entry, join, entities, this.mode);
        if (this.#known.has(entry) && (isNews || members.some((member) => changed.has(member))))
          changed.add(entry);
      }
    }
    for (const entry of this.#heard) if (changed.has(entry)) due.add(entry);
  }

  #keyOf(row: Row): Key | undefined {
    let key: Key | undefined;
    for (const { column, name } of this.#keyColumns) {
      const raw = row[name];
      if (raw === null || raw === undefined) continue;
      const isPlainNumber = typeof raw === 'number' && column.isPlain(raw);
      key = extendKey(key, isPlainNumber ? raw : column.keyPart(column.freeze(column.hydrate(raw))));
    }
    return key;
  }

  #visit(row: Row, key: Key): Visit {
    const entry = this.#entryFor(row, key);
    if (this.#joins.length === 0) return { entry, found: NO_JOINS };
    let visit = this.#visits.get(key);
    if (!visit) {
      visit = { entry, found: this.#joins.map(({ join, reader }) => ({ join, reader, members: [] })) };
      this.#visits.set(key, visit);
    }
    return visit;
  }

  #entryFor(row: Row, key: Key): Entry {
    const entry = this.#stored.get(key);
    if (!entry) return this.#create(row, key);
    if (!this.#known.has(entry)) this.#reload(entry, row);
    return entry;
  }

  #create(row: Row, key: Key): Entry {
    const { objects, added, changed } = this.hydration;
    const { layout, isHeard } = this.#kindOf(this.#modelOf(row), row);
    const entry = layout.entryFor(row);
    entry.key = key;
    if (isHeard) {
      const effect = AfterLoadEffect.begin(entry);
      for (const { column } of layout.selected) effect.noteRead(column);
      this.#heard.push(entry);
      changed.add(entry);
    }
    if (entry.model.isView) {
      this.#stored.set(key, entry);
    } else {
      objects.add(entry);
      added.push(entry);
    }
    return entry;
  }

  #reload(entry: Entry, row: Row): void {
    const { objects, changed } = this.hydration;
    const { layout, isHeard } = this.#kindOf(entry.model, row);
    let effect = isHeard ? (AfterLoadEffect.on(entry) ?? AfterLoadEffect.begin(entry)) : undefined;
    // A listener's own query does not call that listener again.
    if (effect?.isRunning) effect = undefined;
    this.#known.add(entry);
    if (effect) this.#heard.push(entry);
    if (reload(objects, { entry, effect }, row, layout, this.mode)) changed.add(entry);
  }

  #modelOf(row: Row): Model {
    const { model } = this.selection;
    return model.discriminator
      ? this.hydration.database.mapping.subtype(model, row[this.selection.nameOf(model.discriminator)])
      : model;
  }

  #kindOf(model: Model, row: Row): Kind {
    let kind = this.#kinds.get(model);
    if (!kind) {
      kind = { layout: Layout.of(this.selection, model, row), isHeard: this.hydration.isHeard(model) };
      this.#kinds.set(model, kind);
    }
    return kind;
  }
}

function copyPath(source: unknown, target: unknown, [name = '', ...rest]: readonly string[]): void {
  if (!source || !target) return;
  const value: unknown = Reflect.get(source, name);
  if (rest.length > 0) copyPath(value, Reflect.get(target, name), rest);
  else Reflect.set(target, name, value);
}
