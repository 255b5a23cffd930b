import type { DataSource, EntityMetadata } from 'typeorm';

type Extract = EntityMetadata['extractRelationValuesFromEntity'];

const fences = new WeakMap<DataSource, Set<ReadonlySet<unknown>>>();

/**
 * Runs one of TypeORM's writes with its cascades stopping short of these objects. TypeORM asks an entity's metadata
 * for the objects to cascade to, so that method is shadowed on the metadata for as long as any such write runs.
 */
export async function withoutCascadeTo<T>(
  dataSource: DataSource,
  fenced: ReadonlySet<unknown>,
  write: () => Promise<T>,
): Promise<T> {
  const standing = fences.get(dataSource) ?? raise(dataSource);
  standing.add(fenced);
  try {
    return await write();
  } finally {
    standing.delete(fenced);
    if (standing.size === 0) lower(dataSource);
  }
}

function raise(dataSource: DataSource): Set<ReadonlySet<unknown>> {
  const standing = new Set<ReadonlySet<unknown>>();
  fences.set(dataSource, standing);
  for (const metadata of dataSource.entityMetadatas) {
    const extract: Extract = metadata.extractRelationValuesFromEntity.bind(metadata);
    metadata.extractRelationValuesFromEntity = (...args) =>
      extract(...args).filter(([, related]) => ![...standing].some((fenced) => fenced.has(related)));
  }
  return standing;
}

function lower(dataSource: DataSource): void {
  fences.delete(dataSource);
  for (const metadata of dataSource.entityMetadatas)
    Reflect.deleteProperty(metadata, 'extractRelationValuesFromEntity');
}
