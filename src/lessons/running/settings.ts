import type { FlushMode } from '../../framework';
import { type MemoryScratch, openInMemory } from '../scratch/in-memory';
import { openOnServer } from '../scratch/on-server';
import type { Scratch } from '../scratch/scratch';
import type { Typed } from './submit';

export interface Settings extends Typed {
  readonly flushMode?: FlushMode;
  /** The URL of the server to run on. Without one, the lesson runs on SQLite in memory. */
  readonly server?: string;
  /** False spares the lesson its own failure. */
  readonly sabotage?: boolean;
  /** Ends the lesson before its next request or order. */
  readonly signal?: AbortSignal;
  /** Called as each run in memory starts. What it returns is called when that run has ended. */
  readonly watch?: (scratch: MemoryScratch) => () => void;
}

export async function withScratch<T>(
  { server, flushMode, signal }: Settings,
  work: (scratch: Scratch) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const scratch = await (server ? openOnServer(server, flushMode) : openInMemory(flushMode));
  try {
    return await work(scratch);
  } finally {
    await scratch.close();
  }
}

export function startWatching(
  scratch: Scratch | MemoryScratch,
  { watch }: Settings,
): (() => void) | undefined {
  return 'peek' in scratch ? watch?.(scratch) : undefined;
}
