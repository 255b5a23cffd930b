import type { DriverError, FailureKind } from './dialect';

const KINDS: Record<number, FailureKind> = {
  1020: 'stale-row', // MariaDB's innodb_snapshot_isolation
  1213: 'conflict', // a deadlock, or the loser of Galera's certification
  3101: 'conflict', // the loser of Group Replication's certification

  1792: 'read-only', // the session
  1836: 'read-only', // the server

  1047: 'unavailable', // a Galera node that is joining, or cut off from the majority
  3032: 'unavailable', // offline_mode
  3796: 'unavailable', // a group member that is not online, and so cannot give the consistency asked for
  3797: 'unavailable',
  3798: 'unavailable',
  3799: 'unavailable',

  1026: 'inconclusive', // a file could not be written
  1105: 'inconclusive', // "unknown error"
  1181: 'inconclusive', // an error during rollback
  1598: 'inconclusive', // the binary log failed
  3100: 'inconclusive', // a replication hook failed, perhaps after the group had the transaction
};

/** These two pass on a code of the storage engine, in their text only. */
const ENGINE_ERRORS = [1030, 1180];
const ENGINE_DEADLOCK = /\b149\b/;
const PREVENTED_BY_OPTION = 1290;

export function classify({ errno = 0, sqlState, fatal, message = '' }: DriverError): FailureKind {
  // The driver did not even send the statement.
  if (message.includes('connection is in closed state')) return 'refusal';
  if (fatal || !sqlState) return 'inconclusive';
  if (ENGINE_ERRORS.includes(errno)) return ENGINE_DEADLOCK.test(message) ? 'conflict' : 'inconclusive';
  if (errno === PREVENTED_BY_OPTION && /read.only/.test(message)) return 'read-only';
  // Class 08 is a failed connection, and 70100 a killed statement.
  return KINDS[errno] ?? (/^(08|70100)/.test(sqlState) || isFromProxy(errno) ? 'inconclusive' : 'refusal');
}

/** A proxy that loses its server passes on the code of its own client library, or has codes from 9000 up. */
function isFromProxy(errno: number): boolean {
  return (errno >= 2000 && errno < 3000) || errno >= 9000;
}
