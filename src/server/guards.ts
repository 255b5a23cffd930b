import type { MiddlewareHandler } from 'hono';
import { HttpError } from '../controllers/http-error';

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\]|\[::ffff:127(\.\d+){3}\])$/i.test(hostname);
}

/** A web page can make a name of its own resolve to 127.0.0.1, but the Host header still gives it away. */
export const refuseForeignHosts: MiddlewareHandler = async (context, next) => {
  const host = context.req.header('host') ?? new URL(context.req.url).host;
  if (!isLoopback(host.replace(/:\d+$/, ''))) {
    throw new HttpError(
      403,
      'foreignHost',
      'This server answers only to localhost. Start it with --host to serve other names.',
    );
  }
  await next();
};

/** There is no login, so all that another site may do is to link to a page. */
export const refuseOtherOrigins: MiddlewareHandler = async ({ req }, next) => {
  const origin = req.header('origin');
  const isOtherOrigin = origin !== undefined && URL.parse(origin)?.host !== new URL(req.url).host;
  const isOtherSite = /^(cross|same)-site$/.test(req.header('sec-fetch-site') ?? '');
  const isLink = req.method === 'GET' && req.header('sec-fetch-mode') === 'navigate';
  if (isOtherOrigin || (isOtherSite && !isLink))
    throw new HttpError(403, 'foreignOrigin', 'Requests from another origin are refused.');
  await next();
};
