import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { projectRoot, pythonPath, testWith } from '../support/outside.js';
import { temporaryFolder } from '../support/workspace.js';
import { awkwardFolder, offerOwnSqlite, run, snapshot, userEnv } from './installing.js';

const test = testWith('registries');
const { version } = JSON.parse(readFileSync(join(projectRoot, 'package.json')));
const COLOUR = [200, 100, 150];

function once(make) {
  let made;
  return () => (made ??= make());
}

const repository = once(snapshot);
const sqliteOffer = once(offerOwnSqlite);

/** Packed in a clone that was built before, and holds what an older build might have left. */
const tarball = once(async () => {
  const clone = await repository();
  symlinkSync(join(projectRoot, 'node_modules'), join(clone, 'node_modules'), 'junction');
  cpSync(join(projectRoot, 'dist'), join(clone, 'dist'), { recursive: true });
  for (const path of ['src/stale.js', 'src/kernels/stale.wasm', 'web/stale.js', '.tsbuildinfo'])
    writeFileSync(join(clone, 'dist', path), '');
  const [packed] = JSON.parse(await run(clone, ['npm', 'pack', '--json']));
  return { ...packed, path: join(clone, packed.filename) };
});

async function install(source, env) {
  const folder = awkwardFolder();
  await run(folder, ['npm', 'install', '--prefix', '.', source], { ...(await sqliteOffer()), ...env });
  return folder;
}

const tilehouse = async (folder, ...args) =>
  JSON.parse(await run(folder, [join(folder, 'node_modules/.bin/tilehouse'), ...args, '--json']));

async function ingestScan(folder) {
  const pixels = Buffer.alloc(700 * 500 * 3, Buffer.from(COLOUR));
  await tilehouse(folder, 'ingest', await makeSlide({ name: 'scan.tif', folder, pixels }));
  return folder;
}

const fromTarball = once(async () => ingestScan(await install((await tarball()).path)));

const filesOf = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => statSync(join(folder, path)).isFile())
    .sort();

test('the tarball holds the product and its licences, and nothing stale', async () => {
  const { files, size } = await tarball();
  const paths = files.map(({ path }) => path);
  const kernels = readdirSync(join(projectRoot, 'src/kernels/assembly')).filter((name) =>
    name.endsWith('.ts'),
  );
  expect(paths).toEqual(
    expect.arrayContaining([
      ...['LICENSE', 'dist/web/index.html', 'python/tilehouse/spark/launch.py'],
      ...kernels.map((name) => `dist/src/kernels/${name.replace(/ts$/, 'wasm')}`),
    ]),
  );
  const expected =
    /^(LICENSE|README\.md|package\.json|bin\/.*|examples\/export_onnx\.py|dist\/\w.*|python\/tilehouse\/spark\/\w+\.py)$/;
  expect(paths.filter((path) => !expected.test(path) || /\/stale\./.test(path))).toEqual([]);
  expect(size).toBeLessThan(3e6);

  const licences = readFileSync(join(await repository(), 'dist/web/licenses.md'), 'utf8');
  for (const name of ['openseadragon', 'preact', 'three', '@codemirror/view', 'Notice of apache-arrow'])
    expect(licences).toContain(`## ${name}`);
});

test('from the tarball, the demo runs and SQL sees what it stored', async () => {
  const folder = await fromTarball();
  const demo = await tilehouse(folder, 'demo', '--store', 'demo');
  expect(new Set(demo.reconstructions.map(({ status }) => status))).toEqual(new Set(['stored']));
  const { rows } = await tilehouse(folder, 'sql', 'SELECT DISTINCT fileID FROM tiles', '--store', 'demo');
  expect(rows).toEqual([{ fileID: 'demo.svs' }]);
  expect(await run(folder, ['npx', '--no', '--', 'tilehouse', '--version'])).toBe(`${version}\n`);
});

test("a user's program compiles strictly against all three entry points, and is served the web app", async () => {
  const folder = await fromTarball();
  cpSync(new URL('consumer.mts', import.meta.url), join(folder, 'consumer.mts'));
  // With no `types`, as TypeScript 6 has it, the package must bring in all that it needs.
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    types: [],
    skipDefaultLibCheck: true,
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.mts'] }));
  await run(folder, [process.execPath, join(projectRoot, 'node_modules/typescript/bin/tsc')]);

  const { assets, ...found } = JSON.parse(await run(folder, [process.execPath, 'consumer.mjs']));
  expect(found).toEqual({ ids: ['scan.tif'], rows: 1, bytes: 8 * 4 * 3, isNotFound: true });
  expect(assets.length).toBeGreaterThan(2);
  expect(new Set(assets)).toEqual(new Set([200]));
});

test('a missing compiled part is named with its remedy, and the remedy works', async () => {
  const folder = await fromTarball();
  const modules = join(folder, 'node_modules');
  const ingest = () => tilehouse(folder, 'ingest', 'scan.tif', '--store', 'other');

  const binary = readdirSync(join(modules, '@node-rs')).filter((name) => name.startsWith('crc32-'));
  for (const name of binary) renameSync(join(modules, '@node-rs', name), join(folder, name));
  await expect(ingest()).rejects.toThrow(/\n@node-rs\/crc32 has no compiled part .* without --omit=optional/);
  for (const name of binary) renameSync(join(folder, name), join(modules, '@node-rs', name));

  rmSync(join(modules, 'better-sqlite3/build'), { recursive: true });
  const { message } = await ingest().catch((error) => error);
  const [, remedy, where] = /better-sqlite3 isn't built .*?Run `(.*?)` in (.*?)\. If/.exec(message) ?? [];
  expect(remedy, message).toBeDefined();
  await run(where, remedy.split(' '), await sqliteOffer());
  await ingest();
});

testWith('registries', 'python')(
  'the wheel works with only what it declares, and finds the command on PATH',
  async () => {
    const folder = await fromTarball();
    const venv = join(temporaryFolder(), 'venv');
    const python = join(venv, 'bin/python');
    await run(folder, [pythonPath, '-m', 'venv', '--without-pip', venv]);
    const pip = (...args) => run(folder, [pythonPath, '-m', 'pip', ...args]);
    await pip('wheel', '--no-deps', join(await repository(), 'python'));
    await pip('--python', python, 'install', '--no-compile', `tilehouse-${version}-py3-none-any.whl`);

    const PATH = [join(folder, 'node_modules/.bin'), userEnv.PATH].join(delimiter);
    const script = join(projectRoot, 'test/install/use_wheel.py');
    const { files, patch, ...found } = JSON.parse(await run(folder, [python, script], { PATH }));
    expect(found).toEqual({ fromWheel: true, version, rows: [{ width: 700 }] });
    for (const [channel, value] of COLOUR.entries()) expect(Math.abs(patch[channel] - value)).toBeLessThan(3);
    expect(files).toEqual(
      expect.arrayContaining([
        ...['tilehouse/py.typed', 'tilehouse/spark/driver.py'],
        `tilehouse-${version}.dist-info/licenses/LICENSE`,
      ]),
    );
  },
);

test("from a git URL, under NODE_ENV=production, the package builds to the tarball's bytes, and ingests", async () => {
  const url = `git+${pathToFileURL(await repository())}`;
  const folder = await ingestScan(await install(url, { NODE_ENV: 'production' }));
  expect(existsSync(join(folder, 'node_modules/typescript'))).toBe(false);
  const { rows } = await tilehouse(folder, 'sql', 'SELECT count(*) AS n FROM tiles WHERE imageLevel = 0');
  expect(rows).toEqual([{ n: Math.ceil(700 / 64) * Math.ceil(500 / 64) }]);

  // So the demo, the types and the web app are as good here as there.
  const [built, packed] = [folder, await fromTarball()].map((each) => join(each, 'node_modules/tilehouse'));
  expect(filesOf(built)).toEqual(filesOf(packed));
  const differs = (path) => !readFileSync(join(built, path)).equals(readFileSync(join(packed, path)));
  expect(filesOf(built).filter(differs)).toEqual([]);
});
