import { HttpError } from '../http-error';

/** The most that an integer column holds. */
const LARGEST = 2 ** 31 - 1;

/** An id, a version or a page. Nothing if it is not a whole number from 1 on. */
export function wholeNumberOf(given: unknown): number | undefined {
  const text = typeof given === 'number' ? String(given) : typeof given === 'string' ? given.trim() : '';
  return /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= LARGEST ? Number(text) : undefined;
}

export function idInPath(given: string): number {
  const id = wholeNumberOf(given);
  if (id === undefined) throw new HttpError(404, 'notFound', `There is no employee ${given}.`);
  return id;
}

export function numberInQuery(
  name: string,
  given: string | undefined,
  usual: number,
  most = LARGEST,
): number {
  const number = given === undefined ? usual : wholeNumberOf(given);
  if (number !== undefined && number <= most) return number;
  throw new HttpError(400, `${name}.invalid`, `The ${name} has to be a whole number from 1 to ${most}.`);
}
