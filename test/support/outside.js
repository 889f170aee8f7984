// Data and programs from outside the project. Tests that need one skip without it, except in CI, where they fail.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { test } from 'vitest';
import { services } from '../../scripts/services/index.js';
import { pythonPath } from '../../scripts/venv.js';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
export const sharedData = (...parts) => join(projectRoot, '../shared/data', ...parts);

export function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export { pythonPath };
export const chromiumPath =
  process.env.TILEHOUSE_TEST_CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome');

const wheelFolder = () =>
  spawnSync(pythonPath, ['-c', 'import openslide_bin; print(openslide_bin.__path__[0])'])
    .stdout?.toString()
    .trim();

/** For each major version of OpenSlide, what TILEHOUSE_OPENSLIDE must be to load it. */
export const openSlidePaths = {
  3: process.env.TILEHOUSE_TEST_OPENSLIDE3 ?? 'libopenslide.so.0',
  get 4() {
    return wheelFolder();
  },
};

/** Where `npm run test:all` puts the optional peers. A command finds them with this as its NODE_PATH. */
export const optionalModules = join(projectRoot, 'test/optional/node_modules');

/** For each need, why it isn't met, or nothing. */
const needs = {
  linux: () => process.platform !== 'linux' && 'only Linux shows the priority of each thread',
  mpich: () => !(process.platform === 'linux' && onPath('mpichversion')) && 'MPICH is not installed',
  s3: services.s3.lack,
  spark: services.spark.lack,
  kafka: services.kafka.lack,
  hdfs: services.hdfs.lack,
  shared: () => !existsSync(sharedData()) && 'the public test files are not in ../shared/data',
  python: () =>
    spawnSync(pythonPath, ['-c', '']).status !== 0 &&
    'there is no .venv with test/requirements.txt installed',
  java: () =>
    !process.env.JAVA_HOME &&
    !onPath('java', 'java.exe') &&
    'Java 17 or later, which Spark needs, is not on PATH',
  openslide3: () =>
    spawnSync(process.execPath, ['-e', 'require("koffi").load(process.argv[1])', openSlidePaths[3]], {
      cwd: projectRoot,
    }).status !== 0 && 'OpenSlide 3.4 is not installed, or named by TILEHOUSE_TEST_OPENSLIDE3',
  onnxruntime: () =>
    !existsSync(join(optionalModules, 'onnxruntime-node')) &&
    '`npm run test:all` has not installed onnxruntime-node',
  chromium: () => !chromiumPath && 'Chromium is not on PATH or in TILEHOUSE_TEST_CHROMIUM',
  openssl: () => !onPath('openssl') && 'the openssl command is not on PATH',
  registries: () =>
    !process.env.TILEHOUSE_TEST_ALL &&
    "it installs from npm's and pip's registries; `npm run test:all` runs it",
  vips: () => !onPath('vips') && 'the vips command, which brings the system OpenSlide, is not on PATH',
};

/** Why these needs aren't met, or undefined if they are. */
export const unmet = (...names) => names.map((name) => needs[name]()).find(Boolean);

/** `test`, for tests with outside needs: `testWith('shared', 'python')('name', …)`. */
export function testWith(...names) {
  const reason = unmet(...names);
  if (!reason) return test;
  return (name) =>
    test(name, ({ skip }) => {
      if (process.env.TILEHOUSE_TEST_ALL) throw new Error(`This test may not skip, but ${reason}.`);
      skip(reason);
    });
}

/** Runs a script of test/reference/ and gives the JSON that it prints. */
export async function python(script, ...args) {
  const path = join(projectRoot, 'test/reference', script);
  const { stdout } = await promisify(execFile)(pythonPath, [path, ...args.map(String)], {
    maxBuffer: 2 ** 30,
  });
  return JSON.parse(stdout);
}
