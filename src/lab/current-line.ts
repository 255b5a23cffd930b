import type { TraceEvent } from '../framework';
import type { Source } from '../lessons/source';

export interface Place {
  readonly source: Source;
  readonly line: number;
}

/** Where the manager is at this event. No line of a method is running as it begins or ends, so its edges stand in. */
export function placeOf(sources: readonly Source[], event: TraceEvent): Place | undefined {
  const isStart = ['begin', 'join', 'savepoint'].includes(event.type);
  const isInside = event.type === 'statement' || (event.type === 'flush' && event.reason !== 'commit');
  return (isInside ? undefined : edgeOf(sources, event.name, isStart)) ?? placeOnStack(sources);
}

/** The innermost line of these sources that is running, or is awaiting the code that is. */
export function placeOnStack(sources: readonly Source[]): Place | undefined {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = limit;
  for (const [, file = '', line] of stack.matchAll(/managers[\\/](?:lessons[\\/])?([\w-]+\.ts):(\d+)/g)) {
    const source = sources.find(({ path }) => path.endsWith(`/${file}`));
    if (source) return { source, line: Number(line) };
  }
  return undefined;
}

function edgeOf(sources: readonly Source[], method: string, isStart: boolean): Place | undefined {
  const [className = '', methodName = ''] = method.split('.');
  const source = sources.find(({ lines }) => lines.some(({ text }) => text.includes(`class ${className} `)));
  const declaration = source?.lines.find(({ text }) => text.includes(`async ${methodName}(`));
  if (!source || !declaration) return undefined;
  const end = source.lines.find(({ number, text }) => number > declaration.number && text === '  }');
  return { source, line: isStart ? declaration.number - 1 : (end ?? declaration).number };
}
