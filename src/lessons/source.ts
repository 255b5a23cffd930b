import { packageFile } from '../package-file';
import type { Lesson } from './lesson';

/** A manager's real file, from the comment above its class on. */
export interface Source {
  readonly path: string;
  readonly lines: readonly { readonly number: number; readonly text: string }[];
}

export function sourcesOf({ sources }: Pick<Lesson, 'sources'>): Source[] {
  return sources.map((name) => {
    const path = `src/managers/${name}.ts`;
    const lines = packageFile(path)
      .trimEnd()
      .split(/\r?\n/)
      .map((text, index) => ({ number: index + 1, text }));
    const start = lines.findIndex(({ text }) => /^(\/\*\*|@|export class)/.test(text));
    return { path, lines: lines.slice(start) };
  });
}
