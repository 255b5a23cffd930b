import type { TraceEvent } from '../../framework';
import type { Step } from '../recorder';

const EXPLANATIONS: Record<TraceEvent['type'] | 'autocommit' | 'start' | 'memory', string> = {
  start: 'The request is about to start. No object is loaded yet.',
  memory: 'An object has changed in memory. That alone sends nothing to the database.',
  begin: 'A transaction begins, with an empty session.',
  join: 'This method joins the open transaction, and shares its session.',
  savepoint: 'A savepoint marks the rows and the objects as they are now.',
  release: 'The savepoint is released. What was done inside it now stands or falls with the transaction.',
  statement: 'A statement runs. It sees what has been flushed, and nothing that is only in memory.',
  autocommit: 'A statement runs outside any transaction, so the database commits it by itself.',
  flush: 'A flush is not a commit: this transaction now sees the change, and nobody else does.',
  discard: 'These changes were never flushed, so they are dropped.',
  commit: 'The commit makes what this transaction saw the state for everybody.',
  rollback:
    'The rollback takes back whatever was flushed. The objects keep their values, but are no longer managed.',
  'rollback-to-savepoint': 'The rows and the objects are back as they were at the savepoint.',
  'rollback-only': 'A joined method has failed, so the transaction can only roll back.',
  'unknown-outcome': 'The connection was lost during the commit.',
};

export function explanationOf({ cause }: Step): string {
  if (typeof cause === 'string') return EXPLANATIONS[cause];
  const hasFailed = (cause.type === 'flush' || cause.type === 'statement') && cause.error;
  return hasFailed ? 'The database has refused a statement.' : EXPLANATIONS[cause.type];
}
