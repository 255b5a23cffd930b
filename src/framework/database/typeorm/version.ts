import type { EntityMetadata } from 'typeorm';

/** Where TypeORM 0.3 and 1.x give one mapping different meanings. `@RelationCount` went with the same release. */
export function rulesOf(metadata: EntityMetadata) {
  const isVersion1 = !('relationCounts' in metadata);
  return {
    /** Whether `remove()` follows `cascade` at all. It then does so to loaded objects. */
    cascadesRemoval: isVersion1,
    /** Whether `save()` deletes an orphan whose link it cannot nullify. If not, the database refuses the NULL. */
    deletesRequiredOrphans: isVersion1,
  };
}
