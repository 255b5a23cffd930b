import type { TransactionManager } from '../../../src/framework';
import { checkMembers } from '../checks';
import { keyOf, type Mapping, type Side } from '../generate/mapping';
import type { Dice } from '../generate/program';
import { entityOf, type Label } from '../generate/steps';
import { isStale } from './pacing';
import { CASCADE_OF, labelOf, peek, type Twin, unlink } from './perform';
import type { Outcome } from './plain-run';
import { listOf, type Rows } from './rows';
import type { Store } from './twin-databases';

/** A step as a user of the session writes it. Objects live on from step to step, and are loaded in many ways. */
export class SessionTwin implements Twin {
  /** The objects that the program has had in its hands since the session was last empty. */
  held = new Map<Label, any>();
  /** Plain TypeORM's copies of the rows, as of the last flush. */
  copies = new Map<Label, any>();
  /** The steps since the session was last empty. */
  remembered: Outcome[] = [];
  rows: Rows = {};
  dice: Dice;
  /** Whether the step has gone through the entity manager, which writes at once. */
  hasWritten = false;
  /** What the objects are being loaded for. */
  purpose: string;

  constructor(
    readonly store: Store,
    private readonly transactions: TransactionManager,
    readonly log: (line: string) => void,
  ) {}

  get session() {
    return this.transactions.session;
  }

  async get(label: Label) {
    if (this.held.has(label)) return this.held.get(label);
    const { session } = this;
    const withDeleted = this.purpose === 'recover';
    const entity = this.classOf(label);
    const where = { label };
    const ways = {
      findOne: () => session.findOne(entity, { where, withDeleted }),
      get: () => session.get(entity, this.keyOf(label)),
      'the builder': () => session.createQueryBuilder(entity, 'it').where(where).getOne(),
      'a partial select, then get': async () => {
        await session.find(entity, { where, select: { label: true }, loadEagerRelations: false });
        return ways.get();
      },
    };
    // A removal has to find the eager relations loaded, as plain TypeORM's does.
    const way =
      this.copies.has(label) && !(this.purpose in CASCADE_OF) ? this.dice.pick(Object.keys(ways)) : 'findOne';
    this.log(`  load ${label} by ${way}`);
    return this.hold(await ways[way]());
  }

  /** Its key may be spelled in another way that the database takes for the same. */
  copyOf = async (label: Label) => {
    const copy = this.copies.get(label);
    if (!copy) return undefined;
    const key = this.keyOf(label, !needsExactSpelling(this.store.mapping, label));
    return Object.assign(new copy.constructor(), key, { label, code: copy.code });
  };

  async load(object, side: Side) {
    const { session } = this;
    const withDeleted = this.purpose === 'recover';
    const { label } = object;
    const relations = { [side.name]: true };
    const ways = {
      load: () => (side.loading === 'lazy' ? object[side.name] : session.load(object, side.name)),
      find: () => session.find(this.classOf(label), { where: { label }, relations, withDeleted }),
      get: () => session.get(this.classOf(label), this.keyOf(label), { relations }),
    };
    const needsQuery = withDeleted || isStale(label, side, this.remembered);
    const way = needsQuery ? 'find' : this.copies.has(label) ? this.dice.pick(Object.keys(ways)) : 'load';
    this.log(`  load ${label}.${side.name} by ${way}`);
    await ways[way]();
    const members = listOf(peek(object, side));
    checkMembers(this.rows, label, side, members.map(labelOf));
    return members.map((member) => this.hold(member));
  }

  persist = async (object) => this.hold(this.session.persist(object));
  edited = async (object) => this.hold(object);
  merge = async (values) => this.hold(await this.session.merge(values.constructor, values));
  remove = async (object) => this.#writer().remove(object);
  softRemove = async (object) => this.#writer().softRemove(object);
  recover = (object) => this.store.dataSource.manager.recover(object);
  leave = async (owner: Label, side: Side, member: Label) =>
    unlink(this, await this.get(owner), side, member);

  /** Keeps an object at hand, and the new objects that hang from it. */
  hold(object) {
    if (!object?.label) return object;
    const known = this.held.get(object.label);
    if (known && known !== object) throw new Error(`The session gave a second object for ${object.label}.`);
    this.held.set(object.label, object);
    for (const side of entityOf(this.store.mapping, object.label).sides)
      for (const member of listOf(peek(object, side)))
        if (!this.copies.has(member.label) && !this.held.has(member.label)) this.hold(member);
    return object;
  }

  #writer(): { remove(object); softRemove(object) } {
    if (!this.dice.oneIn(3)) return this.session;
    this.log('  through the entity manager');
    this.hasWritten = true;
    return this.store.dataSource.manager;
  }

  forget() {
    [this.held, this.remembered] = [new Map(), []];
  }

  classOf(label: Label) {
    return this.store.classes[entityOf(this.store.mapping, label).name];
  }

  keyOf(label: Label, mayRespell = true): object {
    const key = keyOf(entityOf(this.store.mapping, label));
    const spell = (value, type) =>
      type === 'collated text' && this.dice.oneIn(2) && mayRespell ? value.toUpperCase() : value;
    return Object.fromEntries(key.map(({ name, type }) => [name, spell(this.copies.get(label)[name], type)]));
  }
}

/** A foreign key in another spelling is missed by TypeORM's `@RelationId`, and refused by SQLite within one row. */
function needsExactSpelling(mapping: Mapping, label: Label): boolean {
  const entity = entityOf(mapping, label);
  return (
    entity.sides.some(({ target }) => target === entity) ||
    mapping.some(({ sides }) => sides.some(({ hasRelationId }) => hasRelationId))
  );
}
