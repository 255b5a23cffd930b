import type { JoinAttribute } from 'typeorm/query-builder/JoinAttribute';
import type { QueryExpressionMap } from 'typeorm/query-builder/QueryExpressionMap';

/** Whether one object can take up more than one row. */
export function multipliesRows({ joinAttributes, aliases }: QueryExpressionMap): boolean {
  return (
    joinAttributes.some(({ relation }) => !relation || relation.isOneToMany || relation.isManyToMany) ||
    aliases.filter(({ type }) => type === 'from').length > 1
  );
}

/** The joins that leave out no member. A doubt counts against a join, which costs one more query at worst. */
export function wholeJoins(query: QueryExpressionMap, where: string): Set<JoinAttribute> {
  const { joinAttributes: joins } = query;
  if (dropsRowsBlindly(query)) return new Set();
  const inWhere = mentionsIn(where, query);
  const inConditions = joins
    .filter(hasCondition)
    .map((join) => ({ join, has: mentionsIn(join.condition ?? '', query) }));
  const isTested = (join: JoinAttribute) =>
    inWhere(join) || inConditions.some((condition) => condition.join !== join && condition.has(join));
  // What rules out a member's own relation rules out the member.
  const losesRows = (join: JoinAttribute): boolean =>
    isTested(join) ||
    joins.some(
      (child) => child.parentAlias === join.alias.name && (child.direction === 'INNER' || losesRows(child)),
    );
  return new Set(joins.filter((join) => !hasCondition(join) && !losesRows(join)));
}

function dropsRowsBlindly(query: QueryExpressionMap): boolean {
  const { limit, offset, groupBys, havings, selectDistinctOn, onLocked, lockMode } = query;
  return (
    ((limit !== undefined || Boolean(offset)) && multipliesRows(query)) ||
    groupBys.length + havings.length + selectDistinctOn.length > 0 ||
    onLocked === 'skip_locked' ||
    String(lockMode) === 'pessimistic_partial_write'
  );
}

/** Other than the one with which TypeORM hides soft-removed rows. */
function hasCondition({ condition, alias, metadata }: JoinAttribute): boolean {
  const column = metadata?.deleteDateColumn;
  const usual = column
    ? [column.propertyName, column.propertyPath].map((name) => `${alias.name}.${name} IS NULL`)
    : [];
  return condition ? !usual.includes(condition.trim()) : false;
}

/** A parameter, which is of no interest, or a name with all that follows it after dots. */
const NAME = /:(?:\.\.\.)?[\w.]+|([\p{L}\p{N}_$]+)((?:\.[\p{L}\p{N}_$]+)*)/gu;

/** Tells whether some SQL may refer to a join: by its alias, or by a name that stands alone and may be its column's. */
function mentionsIn(sql: string, { selects }: QueryExpressionMap): (join: JoinAttribute) => boolean {
  const text = sql.replace(/["`]/g, '').toLowerCase();
  const [first, alone] = [new Set<string>(), new Set<string>()];
  for (const [, name, rest] of text.matchAll(NAME)) {
    if (name) first.add(name);
    if (name && !rest) alone.add(name);
  }
  const standsAlone = (name = '') => alone.has(name.toLowerCase());
  const isQualifier = (alias: string) =>
    /^\w+$/.test(alias) ? first.has(alias.toLowerCase()) : text.includes(alias.toLowerCase());
  return (join) => {
    const { alias, metadata, relation } = join;
    const junction = relation?.junctionEntityMetadata;
    return (
      isQualifier(alias.name) ||
      (junction !== undefined && isQualifier(join.junctionAlias)) ||
      selects.some(({ aliasName }) => standsAlone(aliasName)) ||
      [...(metadata?.columns ?? []), ...(junction?.columns ?? [])].some(
        ({ databaseName }) => standsAlone(databaseName) || standsAlone(`${alias.name}_${databaseName}`),
      )
    );
  };
}
