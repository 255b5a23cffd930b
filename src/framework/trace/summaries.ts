import { InstanceChecker } from 'typeorm';
import { showValue } from './plain-value';

const SIGNS: Record<string, string> = {
  equal: '=',
  not: '!=',
  lessThan: '<',
  lessThanOrEqual: '<=',
  moreThan: '>',
  moreThanOrEqual: '>=',
};

/** `SELECT Employee with superior where lastName = 'Evans'` */
export function summariseFind(
  verb: string,
  subject: string,
  options: { where?: unknown; relations?: unknown } = {},
): string {
  const relations = Object.keys(options.relations ?? {}).join(', ');
  const start = `${verb} ${subject}${relations && ` with ${relations}`}`;
  try {
    const where = conditions(options.where ?? {}, '', []);
    return `${start}${where && ` where ${where}`}`;
  } catch {
    // A value object's getter has thrown, which is no reason for the query to fail.
    return start;
  }
}

export function summariseSql(sql: string): string {
  const text = withoutSelectList(sql);
  return text.length > 70 ? `${text.slice(0, 67)}...` : text;
}

/** SQL without its select list, quotes and line breaks. */
export function withoutSelectList(sql: string): string {
  return sql
    .replace(/["`]/g, '')
    .replace(/\s+/g, ' ')
    .replace(/^ ?SELECT .{30,}? FROM /i, 'SELECT ... FROM ')
    .trim();
}

function conditions(where: unknown, path: string, ancestors: readonly unknown[]): string {
  if (ancestors.includes(where)) return '';
  const inner = [...ancestors, where];
  if (InstanceChecker.isFindOperator(where)) {
    if (where.child) return `${where.type} (${conditions(where.child, path, inner)})`;
    const operand = where.useParameter && where.type !== 'raw' ? ` ${showValue(where.value)}` : '';
    return `${path} ${SIGNS[where.type] ?? where.type}${operand}`;
  }
  if (Array.isArray(where)) return where.map((branch) => conditions(branch, path, inner)).join(' or ');
  if (Object.prototype.toString.call(where) !== '[object Object]') return `${path} = ${showValue(where)}`;
  return Object.entries(where as object)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => conditions(value, path ? `${path}.${name}` : name, inner))
    .filter(Boolean)
    .join(' and ');
}
