import fc from 'fast-check';

export const KEYS = [
  'generated',
  'uuid',
  'assigned',
  'composite',
  'link',
  'link and position',
  'collated text',
  'timestamp',
] as const;
export const TRAITS = [
  'embedded',
  'inheritance',
  'transformer',
  'default',
  'select: false',
  'update: false',
  'version',
  'dates',
  'soft removal',
  'listeners',
  'after load',
  'subscriber',
] as const;
export const KINDS = ['many-to-one', 'one-to-one', 'many-to-many'] as const;
export const CASCADES = ['insert', 'update', 'remove', 'soft-remove', 'recover'] as const;
export const ON_DELETE = ['CASCADE', 'SET NULL', 'RESTRICT'] as const;
export const ORPHAN_ACTIONS = ['nullify', 'delete', 'soft-delete', 'disable'] as const;

export interface Entity {
  name: string;
  key: (typeof KEYS)[number];
  traits: (typeof TRAITS)[number][];
  sides: Side[];
}

export interface Relation {
  kind: (typeof KINDS)[number];
  owning: Side;
  inverse?: Side;
  isKey: boolean;
  isRequired: boolean;
  onDelete?: (typeof ON_DELETE)[number];
  orphanedRowAction?: (typeof ORPHAN_ACTIONS)[number];
  /** Whether the foreign key refers to the unique column `code`, and not to the primary key. */
  refersToCode: boolean;
  hasKeyProperty: boolean;
}

/** A relation as one of its entities has it: a property. */
export interface Side {
  name: string;
  relation: Relation;
  entity: Entity;
  target: Entity;
  isOwning: boolean;
  isMany: boolean;
  cascade: (typeof CASCADES)[number][];
  loading?: 'eager' | 'lazy';
  hasRelationId: boolean;
}

export type Mapping = Entity[];

/** True once in so many times. It shrinks to false. */
export const oneIn = (times: number) => fc.nat(times - 1).map((value) => value === times - 1);

const someOf = <T extends string>(values: readonly T[], times: number) =>
  fc.tuple(...values.map(() => oneIn(times))).map((chosen) => values.filter((_, index) => chosen[index]));

const side = fc.record({
  cascade: fc.oneof(someOf(CASCADES, 2), fc.constantFrom([], [...CASCADES])),
  loading: fc.constantFrom(undefined, undefined, 'eager' as const, 'lazy' as const),
  hasRelationId: oneIn(4),
});

const relation = fc.record({
  kind: fc.constantFrom('many-to-one' as const, ...KINDS),
  from: fc.nat(5),
  to: fc.nat(5),
  mayRunBack: oneIn(3),
  owning: side,
  inverse: fc.option(side, { freq: 4, nil: undefined }),
  isRequired: oneIn(2),
  onDelete: fc.constantFrom(undefined, 'CASCADE' as const, ...ON_DELETE),
  orphanedRowAction: fc.constantFrom(undefined, ...ORPHAN_ACTIONS),
  refersToCode: oneIn(5),
  hasKeyProperty: oneIn(3),
});

const entity = fc.record({ key: fc.constantFrom(...KEYS), traits: someOf(TRAITS, 3), keyLink: relation });

export const mappings = fc
  .record({
    entities: fc.array(entity, { minLength: 1, maxLength: 3 }),
    relations: fc.array(relation, { maxLength: 4 }),
  })
  .map(({ entities, relations }) => mappingOf(entities, relations));

/** Makes a mapping that TypeORM accepts out of any choices, so that none has to be thrown away. */
function mappingOf(entities, relations): Mapping {
  const mapping: Mapping = [];
  for (const [index, { key, traits, keyLink }] of entities.entries()) {
    const isLink = key.startsWith('link');
    const name = ['Ant', 'Bee', 'Cat'][index];
    mapping.push({ name, key: isLink && index === 0 ? 'generated' : key, traits: [...traits], sides: [] });
    if (!isLink || index === 0) continue;
    const kind = key === 'link' ? 'one-to-one' : 'many-to-one';
    const asKey = { kind, isKey: true, isRequired: true, hasKeyProperty: true, refersToCode: false };
    relate(mapping, { ...keyLink, ...asKey, from: index, to: keyLink.to % index });
  }
  for (const choice of relations) {
    // Most relations run one way, since save() refuses to insert two entities that refer to each other.
    const ends = [choice.from % mapping.length, choice.to % mapping.length];
    const [to, from] = choice.mayRunBack ? ends : ends.sort();
    relate(mapping, { ...choice, from, to });
  }
  return mapping;
}

function relate(mapping: Mapping, choice) {
  const [from, to] = [mapping[choice.from], mapping[choice.to]];
  const { kind, onDelete, orphanedRowAction } = choice;
  const hasForeignKey = kind !== 'many-to-many';
  // Required links all run one way, so that there is an order in which rows can be made.
  const isRequired = hasForeignKey && choice.isRequired && choice.to < choice.from;
  const relation = {
    kind,
    isKey: choice.isKey ?? false,
    isRequired,
    onDelete: onDelete === 'SET NULL' && (isRequired || !hasForeignKey) ? undefined : onDelete,
    orphanedRowAction: hasForeignKey && choice.inverse ? orphanedRowAction : undefined,
    refersToCode: hasForeignKey && choice.refersToCode,
    hasKeyProperty: hasForeignKey && choice.hasKeyProperty,
  } as Relation;
  if (relation.orphanedRowAction === 'soft-delete' && !from.traits.includes('soft removal'))
    from.traits.push('soft removal');

  const number = relationsOf(mapping).length + 1;
  const addSide = (
    entity: Entity,
    target: Entity,
    isOwning: boolean,
    { cascade, loading, hasRelationId },
  ) => {
    const isMany = isOwning ? !hasForeignKey : kind !== 'one-to-one';
    const name = `${target.name.toLowerCase()}${isMany ? 's' : ''}${isOwning ? '' : 'Of'}${number}`;
    // TypeORM refuses a removal that cascades both ways, and never finishes joining a ring of eager relations.
    if (relation.owning?.cascade.includes('remove')) cascade = cascade.filter((one) => one !== 'remove');
    if (loading === 'eager' && loadsEagerly(target, entity)) loading = undefined;
    entity.sides.push({ name, relation, entity, target, isOwning, isMany, cascade, loading, hasRelationId });
    return entity.sides.at(-1);
  };
  relation.owning = addSide(from, to, true, choice.owning);
  relation.inverse = choice.inverse && addSide(to, from, false, choice.inverse);
}

function loadsEagerly(entity: Entity, other: Entity): boolean {
  return (
    entity === other ||
    entity.sides.some((side) => side.loading === 'eager' && loadsEagerly(side.target, other))
  );
}

export const owningSides = ({ sides }: Entity) => sides.filter(({ isOwning }) => isOwning);

export const relationsOf = (mapping: Mapping) => mapping.flatMap(owningSides).map(({ relation }) => relation);

/** The properties that make up an entity's key, each with the kind of key that gives it its type. */
export function keyOf(entity: Entity): { name: string; type: Entity['key'] }[] {
  const number = (name) => ({ name, type: 'assigned' as const });
  const link = owningSides(entity).find(({ relation }) => relation.isKey);
  if (link) return [...foreignKeyOf(link.relation), ...(entity.key === 'link' ? [] : [number('position')])];
  return entity.key === 'composite'
    ? [number('region'), number('serial')]
    : [{ name: 'id', type: entity.key }];
}

export function foreignKeyOf({ owning, refersToCode }: Relation) {
  const referenced = refersToCode ? [{ name: 'code', type: 'assigned' as const }] : keyOf(owning.target);
  return referenced.map(({ name, type }) => ({ name: `${owning.name}_${name}`, type, referenced: name }));
}

export const hasCode = (mapping: Mapping, entity: Entity) =>
  relationsOf(mapping).some(({ refersToCode, owning }) => refersToCode && owning.target === entity);

/** One-to-many and one-to-one, as opposed to the relations whose targets are shared. */
export const holdsMembers = ({ relation, isOwning }: Side) =>
  relation.kind === 'one-to-one' || (relation.kind === 'many-to-one' && !isOwning);
