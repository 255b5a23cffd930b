// Prints random programs, one JSON object a line. Usage: node generate.mjs SEED COUNT
const [seed, count] = process.argv.slice(2).map(Number);
let state = seed;
function random() {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return state / 2 ** 32;
}
const pick = (...choices) => choices[Math.floor(random() * choices.length)];
const chance = (probability) => random() < probability;
const repeat = (least, most, make) =>
  Array.from({ length: least + Math.floor(random() * (most - least + 1)) }, make);
const anyName = () => pick('Adams', 'Baker', 'Clark', 'Frost', 'Sales');

// Only Employee 1 and 2 are ever superiors and only 5 is removed, so no foreign key breaks.
function sessionStep(program, readOnly) {
  const entity = pick('Employee', 'Employee', 'Department');
  const isEmployee = entity === 'Employee';
  const id = isEmployee ? pick(1, 2, 3, 4) : pick(1, 2);
  const anyId = chance(0.3) ? pick(5, 100, 101) : id;
  const amount = isEmployee ? pick(2500, 4000, 6000) : pick(100, 150, 250);
  const filter = chance(0.4) ? { name: anyName() } : { atLeast: amount };
  const superior = isEmployee ? { superior: pick(1, 2, null) } : {};
  const reads = [
    () => ({ op: 'read', entity, id: anyId }),
    () => ({ op: 'query', entity, ...filter }),
    () => ({ op: 'query', entity, ...filter }),
    () => ({ op: 'count', entity, ...filter }),
    () => ({ op: 'add', entity, id: anyId, amount: pick(0, 100, -100, 1500) }),
    () => ({ op: 'add', entity, id, amount: pick(100, -100, 1500) }),
    () => ({ op: 'rename', entity, id: anyId, name: anyName() }),
    () => ({ op: 'link', entity: 'Employee', id: pick(3, 4), superior: pick(1, 2, null) }),
    () => pick({ op: 'detach', entity, id }, { op: 'refresh', entity, id }, { op: 'clear' }),
  ];
  const writes = [
    () => ({ op: 'flush' }),
    () => ({ op: 'persist', entity, id: program.nextId++, name: anyName(), amount, ...superior }),
    () => ({ op: 'remove', entity: 'Employee', id: 5 }),
    () => ({
      op: 'merge',
      entity,
      id: isEmployee ? pick(3, 4) : id,
      name: anyName(),
      amount,
      ...superior,
      version: 1,
    }),
  ];
  return pick(...reads, ...(readOnly ? [] : writes))();
}

function transaction(program, outer, depth) {
  const suspending =
    outer && !program.twoConnections ? [] : ['requires-new', 'requires-new', 'not-supported'];
  const propagation = chance(outer ? 0.4 : 0.8)
    ? 'required'
    : pick('supports', 'mandatory', 'never', ...suspending);
  const starts = propagation === 'requires-new' || (propagation === 'required' && !outer);
  const joins = outer && ['required', 'supports', 'mandatory'].includes(propagation);
  const step = { op: 'tx' };
  if (propagation !== 'required') step.propagation = propagation;
  if ((starts || joins) && chance(0.2)) step.readOnly = true;
  if (starts && !step.readOnly && chance(0.45)) step.flushMode = pick('commit', 'manual');
  if (depth > 0 && chance(0.7)) step.catch = true;
  const current = starts ? { readOnly: step.readOnly } : joins ? outer : null;
  step.steps = repeat(depth ? 1 : 4, current ? (depth ? 4 : 10) : 2, () => {
    if (depth < 2 && chance(current ? 0.15 : 0.6)) return transaction(program, current, depth + 1);
    if (!current) return { op: 'active' };
    return chance(0.015) ? { op: 'rollbackOnly' } : sessionStep(program, current.readOnly);
  });
  if (chance(0.2)) step.steps.push(chance(0.4) ? { op: 'throw', checked: true } : { op: 'throw' });
  return step;
}

for (let index = 1; index <= count; index++) {
  const program = { nextId: 100, twoConnections: index % 4 === 0 };
  const steps = repeat(1, 2, () => transaction(program, null, 0));
  console.log(
    JSON.stringify({
      name: `${seed}-${index}`,
      ...(program.twoConnections && { twoConnections: true }),
      steps,
    }),
  );
}
