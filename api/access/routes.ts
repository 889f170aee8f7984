import { z } from 'zod';
import { createLink, endSession, startSession } from '../../src/access/derived-grants.js';
import type { Grant } from '../../src/access/grants-file.js';
import { actingAs } from '../../storage/actor.js';
import { sendJson } from '../bodies.js';
import { publicAddress } from '../public-address.js';
import { json, route } from '../route.js';
import { cookieIn } from './credentials.js';
import { Visit } from './visit.js';

const session = z
  .object({
    required: z.boolean().describe('Whether the server asks for tokens.'),
    readOnly: z.boolean().describe('Whether the server refuses changes from everyone.'),
    name: z.string().nullable(),
    scope: z.enum(['read', 'write', 'slide']).nullable(),
    slide: z.string().optional(),
    expiresAt: z.iso.datetime().optional(),
  })
  .meta({ id: 'Session' });

const describe = ({ needsToken, gate }: Visit, grant?: Grant): z.infer<typeof session> => ({
  required: needsToken,
  readOnly: gate.readOnly,
  name: grant?.name ?? null,
  scope: grant?.scope ?? null,
  slide: grant?.slide,
  expiresAt: grant?.expiresAt ?? undefined,
});

/** Without a secret, it removes the cookie. With one it sets no age, so that closing the browser signs out. */
function setCookie({ gate, request, response }: Visit, secret?: string): void {
  const secure = publicAddress(request).startsWith('https:') ? '; Secure' : '';
  const value = secret ?? '; Max-Age=0';
  response.setHeader('Set-Cookie', `${gate.cookieName}=${value}; Path=/; HttpOnly; SameSite=Strict${secure}`);
}

export const accessRoutes = [
  route({
    method: 'GET',
    path: '/v1/session',
    name: 'describeSession',
    summary: 'Whether the server asks for tokens, and whom it takes the caller for.',
    responses: { 200: json(session) },
    answer({ request, response }) {
      const visit = Visit.of(request);
      sendJson(response, describe(visit, visit.grant));
    },
  }),
  route({
    method: 'POST',
    onlyReads: true,
    path: '/v1/session',
    name: 'signIn',
    summary: 'Exchanges a token for a cookie, which lasts for 12 hours at most.',
    body: z.object({ token: z.string('must be text') }),
    responses: { 200: json(session) },
    async answer({ store, request, response, body }) {
      const visit = Visit.of(request);
      const { keyring, asksForTokens } = visit.gate;
      const token = (visit.grant = keyring.find(body.token.trim(), 'token'));
      if (!token) throw visit.unauthorized(true);
      if (!asksForTokens) return sendJson(response, describe(visit));
      const secret = await startSession(store.storage.backend, token);
      setCookie(visit, secret);
      sendJson(response, describe(visit, keyring.find(secret, 'session')));
    },
  }),
  route({
    method: 'DELETE',
    onlyReads: true,
    path: '/v1/session',
    name: 'signOut',
    summary: "Ends the cookie's session.",
    responses: { 204: {} },
    async answer({ store, request, response }) {
      const visit = Visit.of(request);
      const { keyring, cookieName } = visit.gate;
      const own = keyring.find(cookieIn(request, cookieName) ?? '', 'session');
      if (own) await endSession(store.storage.backend, own);
      setCookie(visit);
      response.writeHead(204).end();
    },
  }),
  route({
    method: 'POST',
    onlyReads: true,
    path: '/v1/slides/{id}/links',
    name: 'createLink',
    summary:
      "A path under which the server shows this slide alone, until it expires or the caller's token ends.",
    body: z.object({
      expiresInSeconds: z.int('must be a whole number').optional().describe('7 days by default.'),
    }),
    responses: { 201: json(z.object({ path: z.string(), expiresAt: z.iso.datetime() })) },
    async answer({ store, request, response, params: { id }, body }) {
      const { actor, grant } = Visit.of(request);
      const link = await actingAs(actor, () =>
        createLink(store.storage, id, body.expiresInSeconds, grant?.name),
      );
      sendJson(response, link, 201);
    },
  }),
];
