import { posix } from 'node:path';
import { z } from 'zod';
import { ConflictError, InputError, UsageError } from '../../../storage/errors.js';
import { checkId, fileNameOf } from '../../../storage/names.js';
import { checkWhole } from '../../arguments.js';
import { checkSameItem, findItemIgnoringCase, findPrevious } from '../../items/lookup.js';
import { findBatch, runBatch } from '../../recon/batch.js';
import {
  describeReconstruction,
  type ReconstructionInfo,
  type ReconstructionManifest,
} from '../../recon/details.js';
import { importReconstruction } from '../../recon/import/import.js';
import { importOptions } from '../../recon/import/options.js';
import { modalities } from '../../recon/modalities.js';
import type { BatchMember, Modality } from '../../recon/modality.js';
import { checkOptions, namesFile, type OptionTable } from '../../recon/options.js';
import { checkSource, runReconstruction, type RunSettings } from '../../recon/run.js';
import { storedMeasurements } from '../../recon/stored-measurements.js';
import type { Store } from '../../store.js';
import { checkLength } from '../../upload-length.js';
import type { JobFiles } from './import-folder.js';
import {
  checkOneSource,
  type JobContext,
  type JobKind,
  jobKind,
  type JobOutcome,
  MAX_LISTED,
} from './kind.js';
import { optionSchemas } from './option-schema.js';
import { type UploadedFiles, withUploadedFiles } from './uploaded-files.js';

/** What lies beside measurements, and is read only through an option or by its name. */
const SIDE_FILE = /\.(\w*tlt|txt|md|mdoc|csv|json|ya?ml|xml|log|pdf|html?)$|(^|\/)(readme|licen[cs]e)$/i;
const TABLE = /\.(txt|csv)$/i;
const NOTES = /(^|\/)(read.?me|licen[cs]e|notes?|info|log|sources|settings|metadata)\b[^/]*$/i;

const destination = {
  id: z.string('must be text'),
  replace: z.boolean('must be true or false').optional(),
  name: z
    .string()
    .max(200)
    .regex(/^[^\0]*$/)
    .optional()
    .describe("The upload's file name."),
  bytes: z.int().optional().describe("The upload's length."),
};

type Destination = z.output<z.ZodObject<typeof destination>>;

async function checkDestination({ storage }: Store, { id, replace, bytes = 0 }: Destination): Promise<void> {
  checkId(id);
  checkLength(bytes);
  const previous = await findPrevious(storage, id, replace);
  if (previous) checkSameItem(previous, { id, kind: 'reconstruction', name: 'A reconstruction' });
  if (previous && !replace)
    throw new ConflictError(`"${id}" is already stored. Set replace to overwrite it, or choose another id.`);
}

/** A server may die between a commit and its note of that. The repeat then finds the job's own result, and keeps it. */
async function ownOutcome(id: string, { store, jobId }: JobContext): Promise<JobOutcome | undefined> {
  const stored = await findItemIgnoringCase(store.storage, id).catch(() => undefined);
  const previous = stored as ReconstructionManifest | undefined;
  if (previous?.details.job !== jobId) return undefined;
  return { result: { status: 'stored', reconstruction: describeReconstruction(previous), warnings: [] } };
}

async function newOutcome(
  id: string,
  { store }: JobContext,
  make: (onWarning: (message: string) => void) => Promise<ReconstructionInfo>,
): Promise<JobOutcome> {
  const previous = await findItemIgnoringCase(store.storage, id).catch(() => undefined);
  const warnings: string[] = [];
  const reconstruction = await make((text) => warnings.push(text));
  const status = previous ? 'replaced' : 'stored';
  return { result: { status, reconstruction, warnings: warnings.slice(0, MAX_LISTED) } };
}

/** A scan that fails doesn't fail the job, unless all do. The results are in SQL, since they may be many. */
async function batchOutcome(
  store: Store,
  modality: string,
  request: RunSettings,
  members: BatchMember[],
  files: JobFiles,
): Promise<JobOutcome> {
  const warnings: string[] = [];
  const onWarning = (message: string): number => warnings.push(files.hide(message));
  const { batch, reconstructions, skipped, ...report } = await runBatch(
    store,
    modality,
    { ...request, onWarning },
    members,
  );
  const failures = report.failures
    .slice(0, MAX_LISTED)
    .map(({ id, message }) => ({ id, message: files.hide(message) }));
  const [count, failed] = [reconstructions.length, report.failures.length];
  return {
    result: { batch, count, skipped, failed, failures, warnings: warnings.slice(0, MAX_LISTED) },
    error:
      count === 0 ? new InputError(`No scan could be reconstructed. ${failures[0]!.message}`) : undefined,
  };
}

const optionsIn = (table: OptionTable, params: object): Record<string, unknown> =>
  Object.fromEntries(Object.entries(params).filter(([name]) => Object.hasOwn(table, name)));

/** The options, with each file that they name found among `files`. */
async function withPaths(
  table: OptionTable,
  params: object,
  files: JobFiles,
): Promise<Record<string, unknown>> {
  const options = optionsIn(table, params);
  for (const [name, value] of Object.entries(options))
    if (namesFile(table[name]!, value)) options[name] = await files.resolve(value);
  return options;
}

/** An upload's measurements, where the job doesn't name them. TIFF files that have a folder to themselves are that folder. */
async function inputsOf(
  files: UploadedFiles,
  optionValues: unknown[],
  { readsFolders, readsText }: Modality,
): Promise<string[]> {
  if (readsFolders && files.names.length > 1) {
    const [top] = files.names[0]!.split('/');
    return [files.names.every((name) => name.startsWith(`${top}/`)) ? top! : ''];
  }
  const paths = await Promise.all(files.names.map((name) => files.resolve(name)));
  const isNamed = (at: number): boolean =>
    optionValues.some((value) => typeof value === 'string' && `${paths[at]}/`.startsWith(`${value}/`));
  const isMeasured = (name: string): boolean =>
    readsText && TABLE.test(name) ? !NOTES.test(name) : !SIDE_FILE.test(name);
  const names = files.names.filter((name, at) => !isNamed(at) && (paths.length === 1 || isMeasured(name)));
  if (names.length === 0) throw new InputError('The upload holds no measurements. Name them with `inputs`.');
  const folder = posix.dirname(names[0]!);
  const tiffs = files.names.filter((name) => posix.dirname(name) === folder && /\.tiff?$/i.test(name));
  if (names.length > 1 && tiffs.join('\0') === names.join('\0')) return [folder];
  return names.sort(new Intl.Collator('en', { numeric: true }).compare);
}

const runParams = {
  ...destination,
  inputs: z
    .union([z.string(), z.array(z.string()).min(1)], 'must be a path, or a list of paths')
    .optional()
    .describe("Paths in the server's import folder or, with an upload, in that zip archive."),
  from: z.string('must be text').optional().describe('The id whose stored measurements to use.'),
  workers: z.int('must be a whole number').optional(),
};

const runJob = (modality: string, definition: Modality, table = definition.options): JobKind =>
  jobKind({
    params: z.strictObject({ ...runParams, ...(optionSchemas(table) as object) }),
    takesUpload: 'optional',
    isLong: true,
    subject: ({ id }) => fileNameOf(id),
    async check(store, params, { hasUpload, importFolder }) {
      const { from, workers = 1 } = params;
      const inputs = [params.inputs ?? []].flat();
      const options = checkOptions(table, optionsIn(table, params));
      checkWhole({ workers }, 1);
      if (hasUpload || inputs.length > 0 ? from !== undefined : from === undefined)
        throw new UsageError(
          'Give one of: `from` with an id, `inputs` with paths on the server, or an upload.',
        );
      await checkDestination(store, params);
      if (hasUpload) return;
      checkSource(table, options, inputs, from);
      if (from !== undefined) await storedMeasurements(store.storage, from, modality);
      for (const input of inputs) await importFolder.resolve(input);
      await withPaths(table, params, importFolder);
    },
    async run(params, context) {
      const own = await ownOutcome(params.id, context);
      if (own) return own;
      const { id, replace, name, from } = params;
      const { store, jobId: job, uploadPath: path, importFolder, signal, progress: onProgress } = context;
      const workers = params.workers && Math.min(params.workers, store.runner.concurrency);
      const run = async (files: JobFiles | UploadedFiles): Promise<JobOutcome> => {
        const options = await withPaths(table, params, files);
        const names =
          params.inputs ??
          ('names' in files ? await inputsOf(files, Object.values(options), definition) : []);
        const inputs = await Promise.all([names].flat().map((each) => files.resolve(each)));
        const request = { ...options, id, replace, job, inputs, from, workers, signal, onProgress };
        const members = await findBatch(modality, request);
        if (members) return batchOutcome(store, modality, request, members, files);
        return newOutcome(id, context, (onWarning) =>
          runReconstruction(store, modality, {
            ...request,
            onWarning: (message) => onWarning(files.hide(message)),
          }),
        );
      };
      return path === undefined ? run(importFolder) : withUploadedFiles({ path, name, signal }, run);
    },
  });

const importJob = jobKind({
  params: z.strictObject({ ...optionSchemas(importOptions), ...destination, path: z.string().optional() }),
  takesUpload: 'optional',
  subject: ({ id }) => fileNameOf(id),
  async check(store, params, sources) {
    checkOptions(importOptions, optionsIn(importOptions, params));
    await checkOneSource(params.path, sources);
    await checkDestination(store, params);
  },
  async run(params, context) {
    const own = await ownOutcome(params.id, context);
    if (own) return own;
    const { id, replace, path, name = path ?? 'upload' } = params;
    const { store, jobId: job, uploadPath, importFolder, signal, progress: onProgress } = context;
    return newOutcome(id, context, async () =>
      importReconstruction(store, uploadPath ?? (await importFolder.resolve(path!)), {
        ...(await withPaths(importOptions, params, importFolder)),
        ...{ id, replace, job, name, signal, onProgress },
      }),
    );
  },
});

/** A kind for each modality, by its name, and one for results that were computed elsewhere. */
export const reconstructionKinds: Record<string, JobKind> = {
  ...Object.fromEntries(
    Object.entries<Modality>(modalities).map(([name, each]) => [name, runJob(name, each)]),
  ),
  importReconstruction: importJob,
};
