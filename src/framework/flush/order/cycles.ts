import { groupBy } from '../../objects/group-by';

interface Edge<Node> {
  readonly first: Node;
  readonly second: Node;
}

interface Visit {
  readonly index: number;
  /** The earliest visit that this one can get back to. */
  lowest: number;
  component?: number;
}

/** The edges that lie on cycles, grouped by strongly connected component. Tarjan's algorithm, without recursion. */
export function cyclesIn<E extends Edge<unknown>>(edges: readonly E[]): E[][] {
  const outgoing = groupBy(edges, (edge) => edge.first);
  const visits = new Map<unknown, Visit>();
  const unassigned: Visit[] = [];
  const path: { visit: Visit; remaining: E[] }[] = [];

  function enter(node: unknown): void {
    const visit = { index: visits.size, lowest: visits.size };
    visits.set(node, visit);
    unassigned.push(visit);
    path.push({ visit, remaining: outgoing.get(node) ?? [] });
  }

  function leave(visit: Visit): void {
    path.pop();
    const parent = path.at(-1)?.visit;
    if (parent) parent.lowest = Math.min(parent.lowest, visit.lowest);
    if (visit.lowest < visit.index) return;
    for (const member of unassigned.splice(unassigned.lastIndexOf(visit))) member.component = visit.index;
  }

  for (const start of outgoing.keys()) {
    if (!visits.has(start)) enter(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const edge = step.remaining.pop();
      const next = edge && visits.get(edge.second);
      if (!edge) leave(step.visit);
      else if (!next) enter(edge.second);
      else if (next.component === undefined) step.visit.lowest = Math.min(step.visit.lowest, next.index);
    }
  }

  const componentOf = (node: unknown) => visits.get(node)?.component;
  const inside = edges.filter(({ first, second }) => componentOf(first) === componentOf(second));
  return [...groupBy(inside, (edge) => componentOf(edge.first)).values()];
}
