// Prints the salary scenarios as programs, one JSON object a line.
const employee = (op, id, rest) => ({ op, entity: 'Employee', id, ...rest });
const tx = (options, ...steps) => ({ op: 'tx', ...options, steps });
const fail = { op: 'throw' };
const refuse = { op: 'throw', checked: true };
const nameCheck = (name) => ({ op: 'query', entity: 'Employee', name });
const raiseBaker = (amount) => employee('add', 2, { amount });
const mergeClark = (name) => employee('merge', 3, { name, amount: 4500, superior: 2, version: 1 });
const mergeDavis = employee('merge', 4, { name: 'Davis', amount: 6000, superior: 2, version: 1 });
const readDavis = tx({ readOnly: true }, employee('read', 4), employee('read', 2));
const clash = [employee('read', 3), raiseBaker(1500), nameCheck('Evans')];

const programs = {
  'dao-level: the merge fails, the retry raises the superior again': [
    readDavis,
    tx({}, raiseBaker(1000)),
    tx({}, mergeDavis, fail),
    readDavis,
    tx({}, raiseBaker(1000)),
    tx({}, mergeDavis),
  ],
  'manager-level: the merge fails, the retry raises the superior once': [
    tx({}, readDavis, tx({}, raiseBaker(1000)), tx({}, mergeDavis, fail)),
    tx({}, readDavis, tx({}, raiseBaker(1000)), tx({}, mergeDavis)),
  ],
  'auto: the name check flushes the superior, rollback undoes it': [tx({}, ...clash, fail)],
  'auto: the name check flushes the superior, a checked exception commits it': [tx({}, ...clash, refuse)],
  'auto: a free name, two flushes': [tx({}, raiseBaker(1500), nameCheck('Frost'), mergeClark('Frost'))],
  'auto: a read-only method that joins still flushes': [
    tx({}, raiseBaker(1500), tx({ readOnly: true }, nameCheck('Evans')), fail),
  ],
  'auto: a query on another table does not flush': [
    tx({}, raiseBaker(1500), { op: 'count', entity: 'Department', atLeast: 0 }),
  ],
  'commit: no early flush, yet a checked exception commits the raise': [
    tx({ flushMode: 'commit' }, ...clash, refuse),
  ],
  'manual: a checked exception commits nothing': [tx({ flushMode: 'manual' }, ...clash, refuse)],
  'manual: one explicit flush': [
    tx({ flushMode: 'manual' }, raiseBaker(1500), nameCheck('Frost'), mergeClark('Frost'), { op: 'flush' }),
  ],
  'manual: the flush is forgotten': [tx({ flushMode: 'manual' }, raiseBaker(1500), mergeClark('Frost'))],
  'read-only: a change is never written': [tx({ readOnly: true }, ...clash)],
  'split: validate refuses': [tx({ readOnly: true }, employee('read', 3), nameCheck('Evans'), refuse)],
  'split: validate, then update': [
    tx({ readOnly: true }, employee('read', 3), nameCheck('Frost')),
    tx({}, raiseBaker(1500), mergeClark('Frost')),
  ],
  'split: another request takes the name in between': [
    tx({ readOnly: true }, nameCheck('Frost')),
    tx({}, employee('rename', 5, { name: 'Frost' })),
    tx({}, raiseBaker(1500), mergeClark('Frost')),
  ],
};
for (const [name, steps] of Object.entries(programs)) console.log(JSON.stringify({ name, steps }));
