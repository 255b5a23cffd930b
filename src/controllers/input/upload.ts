import { MAX_DOCUMENT_BYTES, MAX_LABEL_LENGTH } from '../../entities/document';
import type { Upload } from '../../managers/document-manager';
import { HttpError } from '../http-error';
import { UNPRINTABLE } from './name';

export const TOO_LARGE = 'The file is larger than 10 MB, so it was not stored.';

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(; ?[\w-]+="?[\w.+-]+"?)*$/;

export async function uploadOf(file: unknown): Promise<Upload> {
  if (!(file instanceof File) || file.name === '')
    throw new HttpError(422, 'file.required', 'Choose a file.');
  if (file.size > MAX_DOCUMENT_BYTES) throw new HttpError(413, 'tooLarge', TOO_LARGE);
  const name = documentNameOf(file.name);
  if (name === undefined) {
    throw new HttpError(
      422,
      'file.invalidName',
      `Rename the file: its name needs 1 to ${MAX_LABEL_LENGTH} characters, and no control characters.`,
    );
  }
  const isUsable = MEDIA_TYPE.test(file.type) && file.type.length <= MAX_LABEL_LENGTH;
  return {
    name,
    contentType: isUsable ? file.type : 'application/octet-stream',
    content: Buffer.from(await file.arrayBuffer()),
  };
}

/** The name without its folders, in one Unicode form: macOS spells é as two characters, and other systems as one. */
export function documentNameOf(given: string): string | undefined {
  const name = given
    .replace(/^.*[\\/]/s, '')
    .normalize('NFC')
    .trim();
  return /^\.{0,2}$/.test(name) || name.length > MAX_LABEL_LENGTH || UNPRINTABLE.test(name)
    ? undefined
    : name;
}
