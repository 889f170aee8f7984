import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import express, { type Response } from 'express';
import { NotFoundError } from '../storage/errors.js';
import { media, route } from './route.js';

/** The page may load nothing from anywhere else. OpenSeadragon sets styles, and decodes in a worker made from a blob. */
const CONTENT_SECURITY_POLICY =
  "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; worker-src 'self' blob:";

/** The web app's bundled files. */
export const webFiles = express.static(
  dirname(createRequire(import.meta.url).resolve('#dist/web/index.html')),
  {
    setHeaders: (response) => response.setHeader('Content-Security-Policy', CONTENT_SECURITY_POLICY),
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
