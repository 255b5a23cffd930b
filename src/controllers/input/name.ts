import { MAX_NAME_LENGTH } from '../../entities/employee';
import { nameKeyOf } from '../../entities/name-key';
import type { Problem } from './salary';

/** Control characters, and the halves of a character that no encoding can store alone. */
export const UNPRINTABLE = /[\p{Cc}\p{Cs}]/u;

export function parseName(typed: string): string | Problem {
  const name = typed.trim();
  const key = nameKeyOf(name);
  if (key === '') return { reason: 'required', message: 'Enter a name.' };
  if (UNPRINTABLE.test(name))
    return {
      reason: 'invalid',
      message: 'A name cannot hold line breaks, tabs or other control characters.',
    };
  if (Array.from(name).length > MAX_NAME_LENGTH || key.length > 2 * MAX_NAME_LENGTH) {
    return {
      reason: 'tooLong',
      message: `This is too long. A name has at most ${MAX_NAME_LENGTH} characters.`,
    };
  }
  return name;
}
