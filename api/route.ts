import type { IncomingMessage, ServerResponse } from 'node:http';
import type { z } from 'zod';
import type { Store } from '../src/store.js';

/** Media types, each with the schema of its JSON, or null if it is text or bytes. */
export type Contents = Record<string, z.ZodType | null>;

type NamesIn<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never;

/** One request, with its parts decoded and checked. */
export interface Call<Params = Record<string, unknown>, Query = unknown, Body = unknown> {
  store: Store;
  request: IncomingMessage;
  response: ServerResponse;
  params: Params;
  query: Query;
  body: Body;
}

interface Declaration<Path extends string, Params, Query, Body> {
  /** A GET route answers HEAD too. */
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** An OpenAPI template, such as `/dzi/{id}.dzi`. A request's trailing slashes don't count. The first match wins. */
  path: Path;
  /** OpenAPI's `operationId`, which generated clients take as a function's name. Unique. */
  name: string;
  summary: string;
  /** Marks a route that is no GET but changes no data, and so is open to read tokens and on a read-only server. */
  onlyReads?: boolean;
  /** The path's parameters that are more than text. */
  params?: z.ZodType<Params> & z.ZodObject;
  query?: z.ZodType<Query> & z.ZodObject;
  /** The body is read as JSON, whatever its content type. */
  body?: z.ZodType<Body>;
  /** Instead of `body`: what `answer` reads from the request itself. */
  accepts?: Contents;
  /** By status. Every route may also answer with a problem document, and every GET with 304. */
  responses: Record<number, Contents>;
  answer(
    call: Call<Params & Record<Exclude<NamesIn<Path>, keyof Params>, string>, Query, Body>,
  ): Promise<void> | void;
}

export type Route = Omit<Declaration<string, unknown, unknown, unknown>, 'answer'> & {
  answer(call: Call): Promise<void> | void;
};

/** Declares a route. Its schemas check each request, and describe it in /openapi.json. */
export function route<Path extends string, Params = object, Query = undefined, Body = undefined>(
  declaration: Declaration<Path, Params, Query, Body>,
): Route {
  return declaration;
}

export const json = (schema: z.ZodType): Contents => ({ 'application/json': schema });

export const media = (...mediaTypes: string[]): Contents =>
  Object.fromEntries(mediaTypes.map((mediaType) => [mediaType, null]));

export const parameterNames = (path: string): string[] =>
  [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name!);
