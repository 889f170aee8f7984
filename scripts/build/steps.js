// A step is `{ name, inputs(), outputs(), make() }`. It is current while its inputs and outputs have the bytes that it
// left them with. Dates would miss a removed source, and a checkout or a copy changes them all.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

const RECORD = 'dist/.built.json';

/** The files under these folders, with forward slashes on every platform. */
export function filesIn(...folders) {
  return folders.filter(existsSync).flatMap((folder) =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      return entry.isDirectory() ? filesIn(path) : [path];
    }),
  );
}

export function writeOutput(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

const digests = new Map();
const digestOfFile = (path) => createHash('sha1').update(readFileSync(path)).digest('hex');
const digestOfInput = (path) => digests.get(path) ?? digests.set(path, digestOfFile(path)).get(path);

function digestOf(paths, digestOfEach) {
  const lines = paths.toSorted().map((path) => `${path} ${digestOfEach(path)}\n`);
  return createHash('sha1').update(lines.join('')).digest('hex');
}

const inputsDigest = (step) =>
  digestOf([...step.inputs(), 'package-lock.json', ...filesIn('scripts/build')], digestOfInput);
const outputsDigest = (step) => digestOf(step.outputs(), digestOfFile);

function readRecord() {
  try {
    return JSON.parse(readFileSync(RECORD, 'utf8'));
  } catch {
    return {};
  }
}

export const isCurrent = (step) => readRecord()[step.name] === `${inputsDigest(step)} ${outputsDigest(step)}`;

export async function run(step) {
  const inputs = inputsDigest(step);
  for (const path of step.outputs()) rmSync(path);
  await step.make();
  writeOutput(RECORD, JSON.stringify({ ...readRecord(), [step.name]: `${inputs} ${outputsDigest(step)}` }));
}
