import { STATUS_CODES } from 'node:http';
import { createRequire } from 'node:module';
import { z } from 'zod';
import { problem } from './problem.js';
import { type Contents, parameterNames, type Route } from './route.js';

type Schema = z.core.JSONSchema.JSONSchema;
type Direction = 'input' | 'output';

/** The OpenAPI 3.1 document of some routes. A schema with an `id` in its `meta` becomes a named component. */
export function describeRoutes(routes: Route[]): object {
  const { version } = createRequire(import.meta.url)('tilehouse/package.json') as { version: string };
  const schemas: Record<string, Schema> = {};
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes.toSorted((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path))))
    (paths[route.path] ??= {})[route.method.toLowerCase()] = operationOf(route, schemas);
  const Problem = {
    description: 'An RFC 9457 problem document.',
    content: contentOf({ 'application/problem+json': problem }, 'output', schemas),
  };
  return {
    openapi: '3.1.0',
    info: {
      title: 'Tilehouse',
      version,
      description: 'Positions are in level-0 pixels. Every GET route takes HEAD.',
      license: { name: 'Apache 2.0', identifier: 'Apache-2.0' },
    },
    // Relative to the document, and so right behind any reverse proxy.
    servers: [{ url: '.' }],
    paths,
    // The empty choice is for a server that asks for none.
    security: [{ token: [] }, {}],
    components: {
      schemas,
      responses: { Problem },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

function operationOf(route: Route, components: Record<string, Schema>): object {
  const fieldsOf = (schema?: z.ZodType): Schema => (schema ? jsonSchemaOf(schema, 'input', components) : {});
  const { properties: inPath = {} } = fieldsOf(route.params);
  const { properties: inQuery = {}, required = [] } = fieldsOf(route.query);
  const parameter = (name: string, place: string, isRequired: boolean, field: unknown): object => {
    const { description, ...schema } = field as Schema;
    return { name, in: place, required: isRequired, description, schema };
  };
  const body = route.body ? { 'application/json': route.body } : route.accepts;
  const responses = Object.entries(route.responses).map(([status, contents]): [string, object] => [
    status,
    { description: STATUS_CODES[status], content: contentOf(contents, 'output', components) },
  ]);
  return {
    operationId: route.name,
    summary: route.summary,
    tags: [/^\/(?:v1\/)?(\w*)/.exec(route.path)![1] || 'web'],
    parameters: [
      ...parameterNames(route.path).map((name) =>
        parameter(name, 'path', true, inPath[name] ?? { type: 'string' }),
      ),
      ...Object.entries(inQuery).map(([name, field]) =>
        parameter(name, 'query', required.includes(name), field),
      ),
    ],
    requestBody: body && { required: true, content: contentOf(body, 'input', components) },
    responses: {
      ...Object.fromEntries(responses),
      ...(route.method === 'GET' && { 304: { description: STATUS_CODES[304] } }),
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

function contentOf(
  contents: Contents,
  io: Direction,
  components: Record<string, Schema>,
): object | undefined {
  const entries = Object.entries(contents).map(([mediaType, schema]): [string, object] => [
    mediaType,
    { schema: schema ? jsonSchemaOf(schema, io, components) : opaque(mediaType) },
  ]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** OpenAPI 3.1 needs no `format` for bytes, but client generators still look for it. */
function opaque(mediaType: string): Schema {
  if (/[/+]json$/.test(mediaType)) return {};
  return mediaType.startsWith('text/') ? { type: 'string' } : { type: 'string', format: 'binary' };
}

/** Moves the named schemas that `schema` uses into `components`. */
function jsonSchemaOf(schema: z.ZodType, io: Direction, components: Record<string, Schema>): Schema {
  // Within a list, a named schema is referred to even where it is the whole.
  const converted = z.toJSONSchema(z.array(schema), { io, unrepresentable: 'any', override: tidy });
  const text = JSON.stringify(converted).replaceAll('"#/$defs/', '"#/components/schemas/');
  const { items, $defs } = JSON.parse(text) as Schema;
  Object.assign(components, $defs);
  return items as Schema;
}

function tidy({ zodSchema, jsonSchema }: { zodSchema: unknown; jsonSchema: Schema }): void {
  // A parameter arrives as text, but is described by the type that its `meta` gives.
  if (jsonSchema.type && jsonSchema.type !== 'string') delete jsonSchema.pattern;
  if (jsonSchema.type === 'boolean') delete jsonSchema.enum;
  if (zodSchema instanceof z.ZodDefault) jsonSchema.default = zodSchema.def.defaultValue;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  // An answer may gain fields, and a generated client must not refuse it then.
  if (zodSchema instanceof z.ZodObject && !zodSchema.def.catchall) delete jsonSchema.additionalProperties;
}
