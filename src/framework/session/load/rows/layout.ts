import type { Row } from '../../../database/connection';
import type { Column } from '../../../database/mapping/column';
import type { Model } from '../../../database/mapping/model';
import { instanceForRow } from '../../../database/typeorm/instances';
import type { Selection } from '../../../database/typeorm/select/selection';
import { Entry } from '../../../objects/entry';

export interface Named {
  readonly column: Column;
  readonly name: string;
}

/** Which of an entity's columns the rows of a query have, and under which names. */
export class Layout {
  /** The rows of one selection always have the same columns. */
  static readonly #known = new WeakMap<Selection, Map<Model, Layout>>();

  readonly selected: readonly Named[];
  readonly missing: readonly Column[];
  readonly isWhole: boolean;

  static of(selection: Selection, model: Model, sample: Row): Layout {
    let layouts = Layout.#known.get(selection);
    if (!layouts) Layout.#known.set(selection, (layouts = new Map<Model, Layout>()));
    let layout = layouts.get(model);
    if (!layout) layouts.set(model, (layout = new Layout(selection, model, sample)));
    return layout;
  }

  private constructor(
    selection: Selection,
    readonly model: Model,
    sample: Row,
  ) {
    this.selected = namedIn(selection, model.columns).filter(({ name }) => name in sample);
    this.missing = model.columns.filter((column) => !this.selected.some((other) => other.column === column));
    this.isWhole = this.missing.every(({ metadata }) => !metadata.isSelect);
  }

  entryFor(row: Row): Entry {
    const entity = instanceForRow(this.model);
    const snapshot = this.model.blank.slice();
    for (const { column, name } of this.selected) {
      const value = column.hydrate(row[name]);
      column.property?.write(entity, value);
      snapshot[column.slot] = column.freeze(value);
    }
    const entry = new Entry(this.model, entity, snapshot);
    entry.state = this.isWhole ? 'whole' : 'partial';
    this.#dropInitialValues(entry);
    return entry;
  }

  /**
   * A field that the class starts as `null` or 'draft' would pass for loaded, and assigning that same value would go
   * unnoticed, so it becomes `undefined`. An empty collection can stay: only what is added to it is written.
   */
  #dropInitialValues({ model, entity, snapshot }: Entry): void {
    for (const { property } of this.missing) {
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
}

export function namedIn(selection: Selection, columns: readonly Column[]): Named[] {
  return columns.map((column) => ({ column, name: selection.nameOf(column) }));
}
