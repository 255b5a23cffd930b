import type { EntityManager } from 'typeorm';
import { withRemovedMembers } from '../differences';
import type { Side } from '../generate/mapping';
import { entityOf, type Label, type Step } from '../generate/steps';
import { assign, CASCADE_OF, peek, type Twin } from './perform';
import { listOf, type Rows } from './rows';
import type { Store } from './twin-databases';

/** One step as a careful user of plain TypeORM writes it: load afresh what it needs, edit that, and save it. */
export class PlainTwin implements Twin {
  readonly #objects = new Map<Label, any>();
  readonly #isRemoval: boolean;

  constructor(
    readonly store: Store,
    private readonly manager: EntityManager,
    private readonly step: Step,
    readonly rows: Rows,
  ) {
    this.#isRemoval = step.action in CASCADE_OF;
  }

  async get(label: Label) {
    return this.#objects.get(label) ?? this.#adopt(await this.copyOf(label));
  }

  copyOf(label: Label) {
    return this.#find(label, {
      withDeleted: this.step.action === 'recover',
      loadEagerRelations: this.#isRemoval,
    });
  }

  /** Soft-removed members are loaded for an edit, or save() would take them for dropped. */
  load(object, side: Side) {
    const withDeleted = !this.#isRemoval || this.step.action === 'recover';
    return this.#load(object, side, { withDeleted, loadEagerRelations: this.#isRemoval });
  }

  loadMembers(object, side: Side) {
    return this.#load(object, side, { withDeleted: true, loadEagerRelations: false });
  }

  persist = (object) => this.manager.save(object);
  edited = this.persist;
  merge = this.persist;
  remove = async (object) => this.manager.remove(await withRemovedMembers(this, object));
  softRemove = (object) => this.manager.softRemove(object);
  recover = (object) => this.manager.recover(object);
  /** Saving the former owner too would make an orphan of the member. */
  leave = async () => undefined;

  async #load(object, side: Side, options) {
    const loaded = await this.#find(object.label, { relations: { [side.name]: true }, ...options });
    const members = listOf(peek(loaded, side)).map((member) => this.#adopt(member));
    await assign(object, side, members);
    return members;
  }

  #find(label: Label, options) {
    const { name } = entityOf(this.store.mapping, label);
    return this.manager.find<any>(name, { where: { label }, ...options }).then(([object]) => object);
  }

  /** One object for a row, as in the session, so that a cascade sees all that was loaded of it. */
  #adopt(object) {
    if (this.#objects.has(object.label)) return this.#objects.get(object.label);
    this.#objects.set(object.label, object);
    for (const side of entityOf(this.store.mapping, object.label).sides) {
      const value = peek(object, side);
      if (value)
        object[side.name] = side.isMany ? value.map((member) => this.#adopt(member)) : this.#adopt(value);
    }
    return object;
  }
}
