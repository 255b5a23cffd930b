import type { Comparator } from '../../database/mapping/comparator';
import type { Entry } from '../../objects/entry';
import type { Table } from '../../objects/identity-map';

/** The dirty check: the objects of a table that are new, are removed, or may differ from their snapshots. */
export function changedIn({ stored, unsaved }: Table): Entry[] {
  const changed = [];
  for (const entry of stored.values()) {
    if (entry.isRemoved || !entry.model.isUnchanged(entry.entity, entry.snapshot)) changed.push(entry);
  }
  for (const entry of unsaved) changed.push(entry);
  return changed;
}

/** Whether any object of a table differs in the fields that this comparator looks at. */
export function anyDiffers({ stored, unsaved }: Table, isUnchanged: Comparator): boolean {
  for (const { entity, snapshot } of stored.values()) if (!isUnchanged(entity, snapshot)) return true;
  for (const { entity, snapshot } of unsaved) if (!isUnchanged(entity, snapshot)) return true;
  return false;
}
