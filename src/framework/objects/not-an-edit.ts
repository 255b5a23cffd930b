import type { Field } from '../database/mapping/property';
import { copyOfRelation, type Entry } from './entry';

/**
 * Call this before a listener runs, and what it returns afterwards. What the listener has assigned to the object
 * then counts as stored. Fields that had an unflushed edit keep it.
 */
export function excuseAssignments(entry: Entry): () => void {
  const { model, entity } = entry;
  const isClean = (field: Field) => {
    const [known, value] = [entry.snapshot[field.slot], field.property?.read(entity)];
    return value === known || field.matches(known, value);
  };
  const columns = model.columns.filter((column) => !column.metadata.isPrimary && isClean(column));
  const relations = model.relations.filter(isClean);
  return () => {
    const { snapshot } = entry;
    for (const column of columns)
      if (!isClean(column)) snapshot[column.slot] = column.freeze(column.property?.read(entity));
    for (const relation of relations)
      if (!isClean(relation)) snapshot[relation.slot] = copyOfRelation(relation.property.read(entity));
  };
}
