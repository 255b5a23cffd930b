import { AsyncLocalStorage } from 'node:async_hooks';
import { existsSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

const FRAMEWORK = /[\\/](src|dist)[\\/]framework$/;
const ROOT = dirname(__dirname);

// With source maps on, the frames of a compiled file name its source.
const OWN_FOLDERS = ['src', 'dist'].map(
  (folder) => ROOT.replace(FRAMEWORK, `${sep}${folder}${sep}framework`) + sep,
);
// TypeORM's source maps point out of its package: at a `src` in node_modules (0.3), or at one beside it (1.x).
const TYPEORM = /node_modules[\\/](typeorm|src[\\/])/;
const SOURCE =
  /(?:\(|at (?:async )?)(?:file:\/\/)?([^(]*)[\\/]src[\\/]([\w\\/-]+[\\/][A-Z]\w+)\.ts:\d+:\d+\)?$/;
const typeormSources = new Map<string, boolean>();

const enclosing = new AsyncLocalStorage<CallSite>();

/** The stack of a call. Capturing is cheap next to formatting, which waits until an event needs it. */
export class CallSite {
  readonly #holder: { stack?: unknown } = {};
  readonly #enclosing = enclosing.getStore();

  constructor() {
    const limit = Error.stackTraceLimit;
    // Where the built-ins are frozen, an assignment would throw.
    Reflect.set(Error, 'stackTraceLimit', 30);
    Error.captureStackTrace(this.#holder);
    Reflect.set(Error, 'stackTraceLimit', limit);
  }

  /** `file:line` of the nearest frame that is not Flushpoint's, TypeORM's or Node's. */
  get place(): string | undefined {
    for (const frame of String(this.#holder.stack).split('\n')) {
      const place = /([^\\/( ]+:\d+):\d+\)?$/.exec(frame)?.[1];
      if (place && isUserFrame(frame))
        return frame.includes('at async ') ? (this.#enclosing?.place ?? place) : place;
    }
    return this.#enclosing?.place;
  }

  /** After an await, a stack lacks the callers that only returned the promise. For `work`, this site stands in. */
  enclose<T>(work: () => T): T {
    return enclosing.run(this, work);
  }

  toString(): string {
    return this.place ?? 'unknown';
  }
}

export function isUserFrame(frame: string): boolean {
  return !/[( ]node:/.test(frame) && !isTypeorm(frame) && !OWN_FOLDERS.some((own) => frame.includes(own));
}

function isTypeorm(frame: string): boolean {
  if (TYPEORM.test(frame)) return true;
  const [, project, module] = SOURCE.exec(frame) ?? [];
  if (project === undefined || module === undefined) return false;
  const source = join(project, 'src', `${module}.ts`);
  if (!typeormSources.has(source)) {
    const compiled = join(project, 'node_modules', 'typeorm', `${module}.js`);
    typeormSources.set(source, existsSync(compiled) && !existsSync(source));
  }
  return typeormSources.get(source) === true;
}
