import type { DriverError, FailureKind } from '../dialect';

const KINDS: Record<number, FailureKind> = {
  1020: 'stale-row', // MariaDB's innodb_snapshot_isolation
  1213: 'conflict', // a deadlock, or the loser of Galera's certification
  3101: 'conflict', // the loser of Group Replication's certification

  1792: 'read-only', // the session
  1836: 'read-only', // the server
  1874: 'read-only', // InnoDB

  1047: 'unavailable', // a Galera node that is joining, or cut off from the majority
  3032: 'unavailable', // offline_mode
  3781: 'unavailable', // a new primary of a group that is still catching up
  3783: 'unavailable',
  3796: 'unavailable', // a group member that is not online, and so cannot give the consistency asked for
  3797: 'unavailable',
  3798: 'unavailable',
  3799: 'unavailable',

  1026: 'inconclusive', // a file could not be written
  1105: 'inconclusive', // "unknown error"
  1598: 'inconclusive', // the binary log failed
  3100: 'inconclusive', // a replication hook failed, perhaps after the group had the transaction
  3169: 'inconclusive', // the session was killed
};

/** These pass on a code of the storage engine, in their text only: for a statement, a commit and a rollback. */
const ENGINE_ERRORS = [1030, 1180, 1181];
const ENGINE_DEADLOCK = /\b149\b/;
const ENGINE_NO_SAVEPOINT = /\b153\b/;
const PREVENTED_BY_OPTION = 1290;

/** The server knows a savepoint that InnoDB does not, since Group Replication has rolled the transaction back there. */
export function isLostSavepoint({ errno = 0, message = '' }: DriverError): boolean {
  return ENGINE_ERRORS.includes(errno) && ENGINE_NO_SAVEPOINT.test(message);
}

export function classify(error: DriverError): FailureKind {
  const { errno = 0, sqlState, fatal, message = '' } = error;
  // The driver did not even send the statement.
  if (message.includes('connection is in closed state')) return 'refusal';
  const known = KINDS[errno];
  if (known === 'unavailable') return known;
  if (fatal || !sqlState) return 'inconclusive';
  if (isLostSavepoint(error)) return 'conflict';
  if (ENGINE_ERRORS.includes(errno)) return ENGINE_DEADLOCK.test(message) ? 'conflict' : 'inconclusive';
  if (errno === PREVENTED_BY_OPTION && /read.only/.test(message)) return 'read-only';
  // Class 08 is a failed connection, and 70100 a killed statement.
  return known ?? (/^(08|70100)/.test(sqlState) || isFromProxy(errno) ? 'inconclusive' : 'refusal');
}

/** A proxy that loses its server passes on the code of its own client library, or has codes from 9000 up. */
function isFromProxy(errno: number): boolean {
  return (errno >= 2000 && errno < 3000) || errno >= 9000;
}
