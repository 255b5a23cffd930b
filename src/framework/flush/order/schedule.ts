import type { Model } from '../../database/mapping/model';
import { cascades, tablesBehind } from '../../database/mapping/reach';
import type { RowChange } from '../find/row-change';
import type { Dependency } from './dependencies';
import { groupBy } from '../../objects/group-by';
import type { Batch, Write } from './write';

/** Puts writes into batches, each after all that it depends on. Nothing if the dependencies have a cycle. */
export function schedule(
  writes: readonly Write[],
  dependencies: readonly Dependency[],
  first?: ReadonlySet<RowChange>,
): Batch[] | undefined {
  const followers = groupBy(dependencies, ({ first }) => first);
  const waitsFor = new Map<Write, number>();
  for (const { second } of dependencies) waitsFor.set(second, (waitsFor.get(second) ?? 0) + 1);

  const usualPhaseOf = phases(writes);
  const phaseOf = (write: Write) => (first?.has(write.row) ? 0 : 1 + usualPhaseOf(write));
  const ready: Write[][] = [[], [], [], [], []];
  for (const write of writes) if (!waitsFor.has(write)) ready[phaseOf(write)]?.push(write);

  const batches: Batch[] = [];
  const nextWave = () => ready.find((phase) => phase.length > 0)?.splice(0);
  for (let wave = nextWave(); wave; wave = nextWave()) {
    for (const batch of batchesOf(wave)) batches.push(batch);
    if (waitsFor.size === 0) continue;
    for (const { second } of wave.flatMap((write) => followers.get(write) ?? [])) {
      const remaining = (waitsFor.get(second) ?? 0) - 1;
      waitsFor.set(second, remaining);
      if (remaining > 0) continue;
      waitsFor.delete(second);
      ready[phaseOf(second)]?.push(second);
    }
  }
  return waitsFor.size === 0 ? batches : undefined;
}

/**
 * Where no known key decides, this order suits the keys that the mapping does not tell of: first the deletes that
 * may make room for an insert, then updates, inserts and the other deletes.
 */
function phases(writes: readonly Write[]): (write: Write) => number {
  const growing = new Set<Model>();
  const updated = new Set<Model>();
  for (const { operation, row } of writes) {
    if (operation === 'insert') growing.add(row.model.root);
    if (operation === 'update') updated.add(row.model);
  }
  // An early DELETE could cascade, through rows that are not loaded, to one that is about to move away.
  for (const model of updated) for (const { root } of tablesBehind(model, cascades)) growing.delete(root);
  return ({ operation, row, isExtra }) => {
    if (operation === 'delete') return growing.has(row.model.root) ? 0 : 3;
    // The steps that complete new rows wait until the end, where one statement carries them all.
    if (operation === 'update') return isExtra && row.operation === 'insert' ? 3 : 1;
    return 2;
  };
}

function batchesOf(wave: Write[]): Batch[] {
  wave.sort((a, b) => a.row.entry.order - b.row.entry.order);
  const byModel = [...groupBy(wave, ({ row }) => row.model)];
  // A partly loaded row does not show what it points to, so tables that point to others are deleted from first.
  if (wave[0]?.operation === 'delete')
    byModel.sort(([a], [b]) => tablesBehind(b).add(b).size - tablesBehind(a).add(a).size);
  return byModel.flatMap(([, writes]) => [...groupBy(writes, shapeOf).values()]);
}

function shapeOf({ row, operation, columns, isExtra }: Write): string {
  if (operation === 'insert')
    return row.model.primary.some(({ slot }) => row.after[slot] === undefined) ? 'generated' : 'assigned';
  let shape = `${operation} ${isExtra ? 'extra' : row.expectedVersion === undefined ? 'unchecked' : 'checked'}`;
  for (const { slot } of columns) shape += ` ${slot}`;
  return shape;
}
