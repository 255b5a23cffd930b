import { isDeepStrictEqual } from 'node:util';
import { locate, type Violation } from '../database/violations/locate';
import { type Complaint, complaintOf } from '../database/violations/read';
import { sourceOf } from '../database/violations/source';
import { openManagers } from './transaction-manager';

/**
 * The constraint that an error, or any of its causes, says was violated.
 *
 * @example
 * const violation = violationOf(error);
 * if (violation?.kind === 'unique' && violation.properties.includes('email')) throw new EmailTakenError();
 */
export function violationOf(error: unknown): Violation | undefined {
  // A set, because causes can form a circle.
  const chain = new Set([error]);
  for (const link of chain) {
    if (typeof link !== 'object' || link === null) break;
    const complaint = complaintOf(link);
    if (complaint) return violationFrom(complaint, link);
    chain.add((link as Error).cause);
  }
  return undefined;
}

function violationFrom(complaint: Complaint, error: object): Violation {
  const source = sourceOf(error);
  // A statement outside any transaction may have been that of any data source.
  const dataSources = source ? [source] : [...openManagers].map(({ dataSource }) => dataSource);
  const [first, ...others] = dataSources.flatMap((dataSource) => locate(complaint, dataSource) ?? []);
  if (first && others.every((other) => isDeepStrictEqual(other, first))) return first;
  const { kind, constraint } = complaint;
  return { kind, ...(constraint && { constraint }), properties: [] };
}
