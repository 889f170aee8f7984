import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import express, { type Response } from 'express';
import { NotFoundError } from '../storage/errors.js';
import { media, route } from './route.js';

const SECURITY_HEADERS = {
  // The page may load nothing from anywhere else. OpenSeadragon sets styles, and decodes in a worker made from a blob.
  'Content-Security-Policy':
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; worker-src 'self' blob:; " +
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  // The page's address may hold a link's secret.
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'private, no-cache',
};

/** The web app's bundled files. */
export const webFiles = express.static(
  dirname(createRequire(import.meta.url).resolve('#dist/web/index.html')),
  {
    redirect: false,
    setHeaders: (response) => response.setHeaders(new Map(Object.entries(SECURITY_HEADERS))),
  },
);

export const webPageRoute = route({
  method: 'GET',
  path: '/',
  name: 'readWebPage',
  summary: 'The web app.',
  responses: { 200: media('text/html') },
  answer: ({ request, response }) =>
    new Promise((resolve, reject) => {
      void webFiles(request, response.once('close', resolve) as Response, (error?: Error) =>
        reject(error ?? new NotFoundError("The web app's files are missing. Install Tilehouse again.")),
      );
    }),
});
