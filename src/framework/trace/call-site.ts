import { dirname, sep } from 'node:path';

const FRAMEWORK = /[\\/](src|dist)[\\/]framework$/;
const ROOT = dirname(__dirname);

// With source maps on, the frames of a compiled file name its source.
const OWN_FOLDERS = ['src', 'dist'].map(
  (folder) => ROOT.replace(FRAMEWORK, `${sep}${folder}${sep}framework`) + sep,
);
const TYPEORM = /node_modules[\\/]typeorm/;

/** The stack of a call. Capturing is cheap next to formatting, which waits until a flush needs it. */
export class CallSite {
  readonly #holder: { stack?: string } = {};

  constructor() {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 30;
    Error.captureStackTrace(this.#holder);
    Error.stackTraceLimit = limit;
  }

  /** `file:line` of the nearest frame that is not Flushpoint's, TypeORM's or Node's. */
  toString(): string {
    for (const frame of (this.#holder.stack ?? '').split('\n')) {
      const place = /([^\\/( ]+:\d+):\d+\)?$/.exec(frame)?.[1];
      if (place && isUserFrame(frame)) return place;
    }
    return 'unknown';
  }
}

function isUserFrame(frame: string): boolean {
  return !/[( ]node:/.test(frame) && !TYPEORM.test(frame) && !OWN_FOLDERS.some((own) => frame.includes(own));
}
