// What programs may be written against. Lines may be added to these files; once released, none may change or go.
import { expect, test } from 'vitest';
import { describeRoutes } from '../../api/openapi.js';
import { routes } from '../../api/routes.js';
import { createProgram } from '../../cli/program.js';
import { python, testWith } from '../support/outside.js';
import { declarationLines } from './declarations.js';

const matches = (lines, name) =>
  expect(`${[...new Set(lines)].sort().join('\n')}\n`).toMatchFileSnapshot(`${name}.txt`);

function* commandLines(command, path) {
  const usage = command.registeredArguments.map((each) => {
    const name = each.name() + (each.variadic ? '...' : '');
    return each.required ? `<${name}>` : `[${name}]`;
  });
  yield [path, ...usage].join(' ');
  for (const { flags, argChoices, mandatory, hidden } of command.options)
    if (!hidden) yield [path, flags, ...(argChoices ?? []), ...(mandatory ? ['(required)'] : [])].join(' ');
  for (const inner of command.commands) yield* commandLines(inner, `${path} ${inner.name()}`);
}

/** Each leaf of a JSON value, with the way to it. */
function* leaves(value, path) {
  if (Array.isArray(value)) for (const item of value) yield* leaves(item, path);
  else if (typeof value !== 'object' || value === null) yield `${path} ${value}`;
  else if (value.in) yield `${path} ${value.in} ${value.name}${value.required ? ' (required)' : ''}`;
  else {
    if (Object.keys(value).length === 0) yield path;
    for (const [key, inner] of Object.entries(value)) {
      if (value.type && key !== 'properties' && key !== 'items') continue;
      if (key === 'properties') for (const name of Object.keys(inner)) yield `${path} .${name}`;
      else if (!['summary', 'description', 'tags', 'default'].includes(key))
        yield* leaves(inner, ['content', 'schema', 'items'].includes(key) ? path : `${path} ${key}`);
    }
  }
}

test('the commands and their flags', async () =>
  matches(commandLines(await createProgram(), 'tilehouse'), 'commands'));

test('the routes, with their parameters and fields', () => {
  const { paths, components } = JSON.parse(JSON.stringify(describeRoutes(routes)));
  const lines = Object.entries(paths).flatMap(([path, methods]) => [...leaves(methods, path)]);
  return matches([...lines, ...leaves(components.schemas, 'schema')], 'routes');
});

test.each([
  ['library', 'src'],
  ['server', 'api'],
  ['client', 'client'],
])('the declarations of the %s', (name, folder) =>
  matches(declarationLines(`dist/${folder}/index.d.ts`), name),
);

testWith('python')('the names and signatures of the Python package', async () =>
  matches(await python('../surface/list_python.py'), 'python'),
);
