import type { EntityMetadata } from 'typeorm';
import type { QueryExpressionMap } from 'typeorm/query-builder/QueryExpressionMap';
import { UnsupportedMappingError } from '../../../errors';
import type { Derived, Selection } from './selection';

/** Whether TypeORM has to work out values that are not in the query's rows. */
export function derivesValues({ relationIdAttributes, aliases }: QueryExpressionMap): boolean {
  const replaced = relationIdAttributes.find(
    (attribute) => attribute.mapToPropertyPropertyPath === attribute.relation.propertyPath,
  );
  if (replaced) {
    throw new UnsupportedMappingError(
      `The session cannot put ids in place of the relation ${replaced.mapToProperty}. Load the relation, or use a TypeORM repository.`,
    );
  }
  return (
    relationIdAttributes.length > 0 ||
    aliases.some((alias) => alias.hasMetadata && derivedPathsOf(alias.metadata).length > 0)
  );
}

/** Where those values are, in the objects that TypeORM has made. */
export function derivedIn(
  query: QueryExpressionMap,
  entities: object[],
  { model, joins }: Selection,
): Derived[] {
  const mapped = query.relationIdAttributes
    .filter(
      (attribute) => query.findAliasByName(attribute.mapToPropertyParentAlias).metadata === model.metadata,
    )
    .map((attribute) => attribute.mapToPropertyPropertyPath);
  const paths = [...new Set([...mapped, ...derivedPathsOf(model.metadata)])].filter(
    (path) => !model.fields.some(({ name }) => name === path),
  );
  return entities.flatMap((source) => [
    ...paths.map((path) => ({ model, source, path: path.split('.') })),
    ...joins.flatMap(({ name, selection }) => {
      const relation = model.relations.find((candidate) => candidate.name === name);
      const related = relation ? relation.property.read(source) : (Reflect.get(source, name) as unknown);
      return derivedIn(query, [related ?? []].flat(), selection);
    }),
  ]);
}

/** `@RelationId`, and TypeORM 0.3's `@RelationCount`. */
function derivedPathsOf(metadata: EntityMetadata): string[] {
  const { relationCounts = [] } = metadata as { relationCounts?: { propertyName: string }[] };
  return [...metadata.relationIds, ...relationCounts].map(({ propertyName }) => propertyName);
}
