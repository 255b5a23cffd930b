import type { Session } from '../../src/framework';
import { CLASSES, RELATIONS } from './graph-mapping';

const isMany = ({ type }) => type !== 'many-to-one';
const isObject = (value) => typeof value === 'object' && value !== null;
const keyOf = (row) => `${row.constructor.name}#${row.id}`;
const byId = (rows) => rows.toSorted((one, other) => one.id - other.id);
const list = (texts) => `[${texts.join(', ')}]`;
const instance = (entity, values) => Object.assign(new CLASSES[entity](), values);

function addTo(members, member) {
  if (!members.includes(member)) members.push(member);
}

function takeFrom(members, member) {
  if (members.includes(member)) members.splice(members.indexOf(member), 1);
}

/** `related` makes the object for a value that stands in a relation. */
async function build(entity, object, related) {
  const row = instance(entity, { id: object.id, name: object.name });
  for (const [name, relation] of Object.entries(RELATIONS[entity])) {
    if (!(name in object)) continue;
    if (!isMany(relation)) {
      row[name] = await related(relation.target, object[name]);
      continue;
    }
    row[name] = [];
    for (const value of object[name]) {
      const member = await related(relation.target, value);
      addTo(row[name], member);
      if (relation.inverseSide) member[relation.inverseSide] = row;
    }
  }
  return row;
}

/** The steps of one transaction, as `step` in recorder/GraphRecorder.java defines them. */
export class GraphSteps {
  /** The first object that the steps got or made for each row. */
  readonly #held = new Map();

  constructor(
    private readonly session: Session,
    /** Each row's version at the last look. */
    private readonly versions: Map<string, number>,
  ) {}

  async run(step) {
    const { session } = this;
    const { op, entity, object, fetch } = step;
    switch (op) {
      case 'flush':
        return void (await session.flush());
      case 'count':
        return `count ${await session.count(entity, { where: whereOf(step) })}`;
      case 'find': {
        const relations = fetch && { [fetch]: true };
        const rows = await session.find<any>(entity, {
          where: whereOf(step),
          relations,
          order: { id: 'ASC' },
        });
        return `found ${list(rows.map((row) => this.#show(row) + (fetch ? ` ${fetch}=${this.#show(row[fetch])}` : '')))}`;
      }
      case 'persist':
        return void session.persist(await this.#create(entity, object));
      case 'merge':
        return `merged ${this.#showGraph(await session.merge(entity, await this.#copy(entity, object)), object)}`;
      case 'contains':
        return `contains ${session.contains(this.#held.get(`${entity}#${step.id}`))}`;
      default: {
        const row = await this.#get(entity, step.id);
        return row ? this.#runOn(row, step) : 'missing';
      }
    }
  }

  async #runOn(row, step) {
    const { target, inverseSide } = RELATIONS[step.entity][step.relation] ?? {};
    switch (step.op) {
      case 'get':
        return `got ${this.#show(row)}`;
      case 'load':
        return `loaded ${this.#show(await this.#load(row, step.relation))}`;
      case 'rename':
        return void (row.name = step.name);
      case 'set':
        return void (row[step.relation] = await this.#create(target, step.to));
      case 'add': {
        const member = await this.#create(target, step.member);
        addTo(await this.#load(row, step.relation), member);
        if (inverseSide) member[inverseSide] = row;
        if (step.persist) this.session.persist(step.persist === 'owner' ? row : member);
        return;
      }
      case 'drop': {
        const members = await this.#load(row, step.relation);
        const member = members.find(({ id }) => id === step.member);
        if (!member) throw new Error(`${keyOf(row)}.${step.relation} lacks #${step.member}`);
        takeFrom(members, member);
        if (inverseSide) member[inverseSide] = null;
        return;
      }
      case 'move':
        return this.#move(row, await this.#get('Department', step.to));
      case 'remove':
        await this.#move(row, null);
        return void this.session.remove(row);
      default:
        throw new Error(`Unknown operation ${step.op}`);
    }
  }

  /** Takes a row out of its owner's collection, if it has an owner, and gives it to another. */
  async #move(row, to) {
    for (const [name, relation] of Object.entries(RELATIONS[row.constructor.name])) {
      if (isMany(relation) || !relation.inverseSide) continue;
      const owner = await this.#load(row, name);
      if (owner) takeFrom(await this.#load(owner, relation.inverseSide), row);
      if (to) addTo(await this.#load(to, relation.inverseSide), row);
      row[name] = to;
    }
  }

  /** Hibernate never flushes to load a collection. */
  #load(row, relation): Promise<any> {
    return this.session.withoutAutoFlush(() => this.session.load(row, relation));
  }

  async #get(entity, id) {
    const row = id === null ? null : await this.session.get(entity, id);
    if (row) this.#hold(row);
    return row;
  }

  #hold(row) {
    if (!this.#held.has(keyOf(row))) this.#held.set(keyOf(row), row);
    return this.#held.get(keyOf(row));
  }

  /** New objects. An id in place of one stands for the managed object. */
  #create = async (entity, value) => {
    if (!isObject(value)) return this.#get(entity, value);
    const row = await build(entity, value, this.#create);
    this.#held.set(keyOf(row), row);
    return row;
  };

  /** Detached objects, at the versions of the last look. An id in place of one stands for an outdated copy. */
  #copy = async (entity, value) => {
    if (value === null) return null;
    const version = this.versions.get(`${entity}#${value.id ?? value}`);
    if (!isObject(value)) return instance(entity, { id: value, name: 'Outdated', version: version ?? 1 });
    const row = await build(entity, value, this.#copy);
    if (version !== undefined) row.version = 'stale' in value ? version - 1 : version;
    return row;
  };

  #show(value) {
    if (!value) return String(value);
    if (Array.isArray(value)) return list(byId(value).map((member) => this.#show(member)));
    return `#${value.id} ${value.name}${this.#hold(value) === value ? '' : ' (another object)'}`;
  }

  /** A merged object, with the relations that its copy had. */
  #showGraph(row, object) {
    let text = this.#show(row);
    for (const name of Object.keys(RELATIONS[row.constructor.name] ?? {}).filter((name) => name in object)) {
      const copyOf = (member) => object[name].find(({ id }) => id === member.id) ?? {};
      const shown = Array.isArray(row[name])
        ? list(byId(row[name]).map((member) => this.#showGraph(member, copyOf(member))))
        : this.#show(row[name]);
      text += ` ${name}=${shown}`;
    }
    return text;
  }
}

function whereOf({ name, join }) {
  if (name === undefined) return undefined;
  return join ? { [join]: { name } } : { name };
}
