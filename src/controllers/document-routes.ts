import { type Context, Hono } from 'hono';
import { MAX_DOCUMENT_BYTES } from '../entities/document';
import { documentsPage, type DocumentsState } from '../views/documents-page';
import { HttpError } from './http-error';
import { formIn, limitBody } from './input/body';
import { documentNameOf, TOO_LARGE, uploadOf } from './input/upload';
import { idInPath } from './input/whole-number';
import type { Services } from './services';

/** Room for the headers and boundaries that a form puts around the file. */
const ENVELOPE = 16 * 1024;

export function documentRoutes({ directory, documents, timelines }: Services): Hono {
  async function page(context: Context, state: Omit<DocumentsState, 'employee' | 'documents'>) {
    const employee = await directory.get(idInPath(context.req.param('id') ?? ''));
    return documentsPage({ ...state, employee, documents: await documents.list(employee.id) });
  }

  const routes = new Hono();

  routes.get('/:id/documents', async (context) => {
    const saved = context.req.query('saved');
    return context.html(
      await page(context, { isSaved: saved !== undefined, timeline: timelines.find(saved) }),
    );
  });

  routes.post('/:id/documents', limitBody(MAX_DOCUMENT_BYTES + ENVELOPE, TOO_LARGE), async (context) => {
    const id = idInPath(context.req.param('id'));
    const upload = await uploadOf((await formIn(context)).get('file'));
    const { timeline } = await timelines.record(() => documents.store(id, upload));
    return context.redirect(`/employees/${id}/documents?saved=${timelines.keep(timeline)}`, 303);
  });

  routes.get('/:id/documents/:name', async (context) => {
    const name = documentNameOf(context.req.param('name'));
    const document = name && (await documents.read(idInPath(context.req.param('id')), name));
    if (!document) throw new HttpError(404, 'notFound', 'There is no such document.');
    return context.body(new Uint8Array(document.content), 200, {
      'content-type': document.contentType,
      'content-length': String(document.content.length),
      'content-disposition': attachment(document.name),
    });
  });

  routes.onError(async (error, context) => {
    const isAboutTheFile = error instanceof HttpError && (error.status === 413 || error.status === 422);
    if (!isAboutTheFile) throw error;
    return context.html(await page(context, { error: error.message }), error.status);
  });

  return routes;
}

/** RFC 6266: the real name percent-encoded, and an ASCII likeness for clients that cannot read that. */
function attachment(name: string): string {
  const likeness = name.replace(/[^\x20-\x7e]|["\\%]/gu, '_');
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16)}`,
  );
  return `attachment; filename="${likeness}"; filename*=UTF-8''${encoded}`;
}
