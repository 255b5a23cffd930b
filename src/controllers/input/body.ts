import type { Context, MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HttpError } from '../http-error';

/** Refuses by Content-Length before anything is read. A body with no length is read only up to the limit. */
export function limitBody(maxSize: number, message: string): MiddlewareHandler {
  return bodyLimit({
    maxSize,
    onError: () => {
      throw new HttpError(413, 'tooLarge', message);
    },
  });
}

export const smallBody = limitBody(64 * 1024, 'The request is larger than 64 KB.');

export async function jsonIn({ req }: Context): Promise<object> {
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(await req.arrayBuffer()));
  } catch (error) {
    throw new HttpError(400, 'malformedJson', `The body is not JSON in UTF-8: ${(error as Error).message}`);
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value;
  throw new HttpError(400, 'malformedJson', 'The body has to be a JSON object.');
}

export async function formIn({ req }: Context): Promise<FormData> {
  try {
    return await req.formData();
  } catch {
    throw new HttpError(400, 'malformedForm', 'The body is not a form, or it was cut off.');
  }
}

/** The fields of a form that are text. */
export async function textsIn(context: Context): Promise<Partial<Record<string, string>>> {
  return Object.fromEntries(
    [...(await formIn(context))].filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}
