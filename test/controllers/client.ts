import { createApplication } from '../../src/server/application';
import { useCompany } from '../support/company';

/** The application on the sample rows, and ways to send it requests. */
export function useApplication() {
  const db = useCompany();
  let application;
  beforeEach(() => {
    application = createApplication(db.transactions, { isLocal: true });
  });

  const request = (path, init?): Promise<Response> => application.request(path, init);
  return Object.assign(db, {
    request,

    async json(method, path, body?) {
      const text = typeof body === 'object' ? JSON.stringify(body) : body;
      const response = await request(`/api/employees${path}`, {
        method,
        body: text,
        headers: { 'content-type': 'application/json' },
      });
      return { status: response.status, body: (await response.json()) as any };
    },

    /** The page that a browser ends on, with its white space collapsed. */
    async page(path, body?) {
      const first = await request(
        path,
        body && { method: 'POST', body: body instanceof FormData ? body : new URLSearchParams(body) },
      );
      const last = first.status === 303 ? await request(first.headers.get('location')) : first;
      return { status: first.status, html: (await last.text()).replace(/\s+/g, ' ') };
    },
  });
}
