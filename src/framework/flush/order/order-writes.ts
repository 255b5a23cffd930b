import type { Dialect } from '../../database/dialects/dialect';
import { breakCycle } from './break-cycle';
import { cyclesIn } from './cycles';
import { dependenciesOf } from './dependencies';
import type { RowChange } from '../find/row-change';
import { schedule } from './schedule';
import { type Batch, writeOf } from './write';

/** The batches in the order of writing, or why no order can work. */
export type Order = { readonly batches: readonly Batch[] } | { readonly problem: string };

/** The second stage of a flush: an order in which no statement breaks a foreign key or a unique key. The rows in `first` go as early as those keys allow. */
export function orderWrites(
  rows: readonly RowChange[],
  dialect: Dialect,
  first?: ReadonlySet<RowChange>,
): Order {
  let writes = rows.map(writeOf);
  for (;;) {
    const dependencies = dependenciesOf(writes, dialect);
    const batches = schedule(writes, dependencies, first);
    if (batches) return { batches };

    const cycles = cyclesIn(dependencies);
    const splits = new Map(cycles.flatMap(breakCycle));
    if (splits.size > 0) {
      writes = writes.flatMap((write) => splits.get(write) ?? write);
      continue;
    }

    const onCycles = new Set(cycles.flat());
    const firm = dependencies.filter((dependency) => dependency.isFirm || !onCycles.has(dependency));
    const hopeful = schedule(writes, firm, first);
    if (hopeful) return { batches: hopeful };
    const [cycle = []] = cyclesIn(firm);
    const links = [...new Set(cycle.flatMap(({ relation }) => relation ?? []))].join(' and ');
    return {
      problem: `the required links ${links} form a cycle, so no row can go first. Make one of them nullable.`,
    };
  }
}
