import { finished, Readable } from 'node:stream';
import type { ManagerContext } from '../manager-context';

const MANY_ROWS = 10_000;

/**
 * Passes a driver's stream on at its reader's pace, until `readAhead` is called: then the rest goes into memory.
 * The connection can do nothing else before the last row, and the reader may be the one who is waiting for it.
 */
export function relay(source: Readable, manager: ManagerContext): { rows: Readable; readAhead: () => void } {
  let isAhead = false;
  const rows = new Readable({
    objectMode: true,
    read: () => source.resume(),
    destroy(error, done) {
      source.destroy();
      done(error);
    },
  });
  // A reader that has gone away must not have the process end for it.
  rows.on('error', () => undefined);

  source.on('fields', (fields) => rows.emit('fields', fields));
  source.on('data', (row) => {
    if (!rows.push(row) && !isAhead) source.pause();
    if (rows.readableLength === MANY_ROWS) {
      manager.warnOnce(
        'STREAM_IN_MEMORY',
        `A statement needed the connection of an open stream, so ${MANY_ROWS} or more of its rows were read into memory. ` +
          'Read the stream to its end first, or use session.iterate().',
      );
    }
  });
  finished(source, (error) => (error ? rows.destroy(error) : rows.push(null)));

  return {
    rows,
    readAhead() {
      isAhead = true;
      source.resume();
    },
  };
}
