import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The text of a file that ships with the package, whether this code runs from src/ or from dist/. */
export function packageFile(path: string): string {
  return readFileSync(join(__dirname, '..', path), 'utf8');
}
