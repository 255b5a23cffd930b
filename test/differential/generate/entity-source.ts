import { inspect } from 'node:util';
import { isPostgres, isSqlite } from '../../support/database';
import { CASCADES, type Entity, foreignKeyOf, hasCode, keyOf, type Mapping, type Side } from './mapping';

const EVENTS = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'].flatMap((event) => [
  `Before${event}`,
  `After${event}`,
]);

const COLLATION = isSqlite ? 'NOCASE' : isPostgres ? 'any_case' : 'utf8mb4_general_ci';
const KEY_TYPES = {
  generated: { type: 'int' },
  assigned: { type: 'int' },
  uuid: { type: 'uuid' },
  'collated text': { type: 'varchar', length: 20, collation: COLLATION },
  timestamp: isSqlite ? { type: 'datetime' } : { type: isPostgres ? 'timestamp' : 'datetime', precision: 3 },
};

/** What listeners assign is either made once, or follows from `text`, so the number of UPDATEs does not show in it. */
const MEMBERS: Record<Entity['traits'][number], string[]> = {
  embedded: ['@Column(() => Address) address;'],
  inheritance: [],
  transformer: [
    `@Column('text', { transformer: { to: (tags) => tags?.join(), from: (text) => text?.split(',') } }) tags;`,
  ],
  default: [`@Column('int', { default: 7 }) grade;`],
  'select: false': [`@Column('text', { select: false }) secret;`],
  'update: false': [`@Column('text', { update: false }) origin;`],
  version: [`@VersionColumn({ type: 'int' }) version;`],
  dates: ['@CreateDateColumn() createdAt;', '@UpdateDateColumn() updatedAt;'],
  'soft removal': ['@DeleteDateColumn() deletedAt;'],
  listeners: [
    `@Column('text') password;`,
    `@Column('text', { nullable: true }) slug;`,
    '@BeforeInsert() hash() { this.password = `hash(${this.password})`; }',
    '@BeforeInsert() @BeforeUpdate() makeSlug() { if (this.text !== undefined) this.slug = `slug(${this.text})`; }',
    ...EVENTS.map((event) => `@${event}() on${event}() { hear('listeners', '${event}', this); }`),
  ],
  'after load': [
    `@Column('text') path;`,
    '@AfterLoad() makeAddress() { if (this.path) this.path = `/media/${this.path}`; }',
  ],
  subscriber: [`@Column('text', { nullable: true }) digest;`],
};

const ADDRESS = [`@Column('text') city;`, `@Column('int', { nullable: true }) zip;`];
const ROYAL = [`@Column('text', { nullable: true }) title;`];
const SUBSCRIBER = [
  'sign(entity) { if (entity?.text !== undefined) entity.digest = `digest(${entity.text})`; }',
  ...EVENTS.map((event) => {
    const sign = ['BeforeInsert', 'BeforeUpdate'].includes(event) ? 'this.sign(entity); ' : '';
    return `${event[0].toLowerCase()}${event.slice(1)}({ entity }) { ${sign}hear('subscriber', '${event}', entity); }`;
  }),
];
const DECORATORS = {
  'many-to-one': ['ManyToOne', 'OneToMany'],
  'one-to-one': ['OneToOne', 'OneToOne'],
  'many-to-many': ['ManyToMany', 'ManyToMany'],
};

/** A mapping as a user would write it. The test runs this text, and a failure prints it. */
export function sourceOf(mapping: Mapping): string {
  const hasAddress = mapping.some(({ traits }) => traits.includes('embedded'));
  const classes = mapping.flatMap((entity) => [...classesOf(mapping, entity)]);
  return [...(hasAddress ? [block('class Address', ADDRESS)] : []), ...classes].join('\n');
}

function* classesOf(mapping: Mapping, entity: Entity) {
  const { name, traits, sides } = entity;
  const isParent = traits.includes('inheritance');
  const inheritance = isParent ? `@TableInheritance({ column: { type: 'varchar', name: 'kind' } }) ` : '';
  yield block(`@Entity() ${inheritance}class ${name}`, [
    ...keyColumns(entity),
    `@Column('text') label;`,
    `@Column('text', { nullable: true }) text;`,
    ...(hasCode(mapping, entity) ? [`@Column('int', { unique: true }) code;`] : []),
    ...traits.flatMap((trait) => MEMBERS[trait]),
    ...sides.flatMap((side) => [...membersFor(side)]),
  ]);
  if (isParent) yield block(`@ChildEntity() class Royal${name} extends ${name}`, ROYAL);
  if (traits.includes('subscriber'))
    yield block(`class ${name}Subscriber`, [`listenTo() { return ${name}; }`, ...SUBSCRIBER]);
}

function keyColumns(entity: Entity): string[] {
  if (entity.key === 'generated') return [`@PrimaryGeneratedColumn({ type: 'int' }) id;`];
  if (entity.key === 'uuid') return [`@PrimaryGeneratedColumn('uuid') id;`];
  return keyOf(entity).map(({ name, type }) => `@PrimaryColumn(${literal(KEY_TYPES[type])}) ${name};`);
}

function* membersFor(side: Side) {
  const { name, relation, target, isOwning, isMany, cascade, loading } = side;
  const other = isOwning ? relation.inverse : relation.owning;
  const options = literal({
    cascade: cascade.length === CASCADES.length || (cascade.length > 0 ? cascade : undefined),
    ...(loading && { [loading]: true }),
    ...(isOwning && {
      nullable: relation.isRequired ? false : undefined,
      onDelete: relation.onDelete,
      orphanedRowAction: relation.orphanedRowAction,
    }),
  });
  const decorator = DECORATORS[relation.kind][isOwning ? 0 : 1];
  const foreignKey = foreignKeyOf(relation);
  const joinColumns = foreignKey.map(({ name, referenced }) => ({ name, referencedColumnName: referenced }));
  const join = !isOwning
    ? ''
    : isMany
      ? `@JoinTable({ name: '${name}' }) `
      : `@JoinColumn(${literal(joinColumns)}) `;
  yield `@${decorator}(() => ${target.name}, ${other ? `'${other.name}', ` : ''}${options}) ${join}${name};`;
  if (side.hasRelationId) yield `@RelationId('${name}') ${name}Ids;`;
  if (isOwning && relation.hasKeyProperty && !relation.isKey)
    for (const { name, type } of foreignKey)
      yield `@Column(${literal({ ...KEY_TYPES[type], nullable: !relation.isRequired })}) ${name};`;
}

const block = (head: string, lines: string[]) =>
  [`${head} {`, ...lines.map((line) => `  ${line}`), '}'].join('\n');

export function literal(value: object): string {
  const defined = Object.entries(value).filter(([, part]) => part !== undefined);
  const shown = Array.isArray(value) ? value : Object.fromEntries(defined);
  return inspect(shown, { breakLength: Infinity, compact: true, depth: null });
}
