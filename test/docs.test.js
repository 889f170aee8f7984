// The manual against the product: its links lead somewhere, and its commands are ones that the program takes.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../cli/program.js';
import { projectRoot } from './support/outside.js';

const CODE_BLOCK = /^```(\w*)\n(.*?)^```$/gms;
const WORD = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;

const pages = ['README.md', 'CONTRIBUTING.md'].concat(
  readdirSync(join(projectRoot, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
);
const read = (page) => readFileSync(join(projectRoot, page), 'utf8');
const proseOf = (page) => read(page).replace(CODE_BLOCK, '');

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function commandsOf(page) {
  const scripts = [...read(page).matchAll(CODE_BLOCK)].filter(([, language]) => language === 'sh');
  return scripts.flatMap(([, , script]) =>
    [...script.replaceAll('\\\n', '').matchAll(/^tilehouse ((?:"[^"]*"|'[^']*'|[^\n"'#<&|])*)/gm)].map(
      ([, words]) => words.match(WORD).map((word) => word.replace(/^(["'])(.*)\1$/s, '$2')),
    ),
  );
}

function disarm(command) {
  if (command.commands.length === 0) command.action(() => undefined);
  command.configureOutput({ writeErr: () => undefined }).commands.forEach(disarm);
  return command;
}

test('every link in the manual leads to a file, and to a heading there', () => {
  const links = pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  const leadsThere = ({ target, anchor }) =>
    existsSync(join(projectRoot, target)) && (!anchor || anchorsOf(target).includes(anchor));
  expect(links.length).toBeGreaterThan(pages.length);
  expect(links.filter((link) => !leadsThere(link))).toEqual([]);
});

test('every command in the manual has arguments and flags that the program takes', async () => {
  const commands = pages.flatMap(commandsOf);
  const refused = [];
  for (const words of commands) {
    await disarm(await createProgram(words))
      .parseAsync(words, { from: 'user' })
      .catch(({ message }) => refused.push(`${words.join(' ')}: ${message}`));
  }
  expect(commands.length).toBeGreaterThan(pages.length);
  expect(refused).toEqual([]);
});
