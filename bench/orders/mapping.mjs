// What TypeORM and Flushpoint share: the mapping, and the code that knows nothing of a session.
import { databaseOf } from '../harness/databases.mjs';
import { range, sum } from '../harness/numbers.mjs';
import { LINES } from './table.mjs';

export class Order {
  id;
  version;
  code;
  placedAt;
  details;
  lines;
}

export class Line {
  id;
  quantity;
  order;
}

const JSON_TYPES = { sqlite: 'simple-json', postgres: 'jsonb', mariadb: 'json' };

export const entitiesFor = (url) => [
  {
    name: 'Order',
    target: Order,
    tableName: 'orders',
    columns: {
      id: { type: 'integer', primary: true, generated: true },
      version: { type: 'integer', version: true },
      code: { type: 'varchar', unique: true },
      placedAt: { type: Date, name: 'placed_at' },
      details: { type: JSON_TYPES[databaseOf(url)] },
    },
    relations: { lines: { type: 'one-to-many', target: 'Line', inverseSide: 'order', cascade: true } },
  },
  {
    name: 'Line',
    target: Line,
    tableName: 'line',
    columns: { id: { type: 'integer', primary: true, generated: true }, quantity: { type: 'integer' } },
    relations: {
      order: {
        type: 'many-to-one',
        target: 'Order',
        inverseSide: 'lines',
        nullable: false,
        orphanedRowAction: 'delete',
        joinColumn: { name: 'order_id' },
      },
    },
  },
];

export const WITH_LINES = { relations: { lines: true } };

const newLine = (quantity) => Object.assign(new Line(), { quantity });

export const newOrder = (values) => Object.assign(new Order(), values);

export const newGraph = (values) =>
  Object.assign(newOrder(values), { lines: range(0, LINES).map(() => newLine(1)) });

export const countOf = (collections) => sum(collections.map(({ length }) => length));

export function edit({ lines }, quantity) {
  lines[0].quantity += 1;
  lines.pop();
  lines.push(newLine(quantity));
}

export async function markSeen(repository, id) {
  const order = await repository.findOneBy({ id });
  order.details = { ...order.details, seen: true };
  await repository.save(order);
}
