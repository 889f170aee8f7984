import { withItem } from '../../storage/commit.js';
import { ConflictError, NotFoundError, UsageError } from '../../storage/errors.js';
import { FileWriter } from '../../storage/file-writer.js';
import { filesWithRole, itemManifestKey, MANIFESTS_FOLDER, readStoredFile } from '../../storage/manifest.js';
import { fileNameOf, partitionFolder, problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { npyHeader } from '../formats/npy.js';
import { encodeResult } from '../query/output/index.js';
import type { Batch, ResultColumn } from '../query/result.js';
import type { ModelInfo, ModelManifest, Prediction } from './details.js';

const FOLDER = `${MANIFESTS_FOLDER}/models`;
const BATCH_ROWS = 8192;
export const PREDICTIONS_ROLE = 'predictions';

const TEXT = { type: { kind: 'text' }, sqlType: 'VARCHAR' } as const;
const WHOLE = { type: { kind: 'int64' }, sqlType: 'BIGINT' } as const;
const NUMBER = { type: { kind: 'float64' }, sqlType: 'DOUBLE' } as const;

export const PREDICTION_COLUMNS: (ResultColumn & { name: keyof Prediction })[] = [
  { name: 'fileID', ...TEXT },
  { name: 'x', ...WHOLE },
  { name: 'y', ...WHOLE },
  { name: 'imageIndex', ...WHOLE },
  { name: 'path', ...TEXT },
  { name: 'split', ...TEXT },
  { name: 'label', ...TEXT },
  { name: 'predicted', ...TEXT },
  { name: 'score', ...NUMBER },
  { name: 'scores', type: { kind: 'list', item: NUMBER.type }, sqlType: 'DOUBLE[]' },
  { name: 'correct', type: { kind: 'boolean' }, sqlType: 'BOOLEAN' },
  { name: 'error', ...NUMBER },
];

export const modelKey = (name: string): string => `${FOLDER}/${fileNameOf(name)}.json`;

const foldersOf = (name: string): string[] =>
  ['models', 'predictions'].map((tree) => `${tree}/${partitionFolder('model', name)}`);

export const listModels = async (storage: Storage): Promise<ModelManifest[]> =>
  (await storage.catalog.list(FOLDER)) as ModelManifest[];

/** The model that has this name, or one that differs from it only in letter case. */
async function findModel(storage: Storage, name: string): Promise<ModelManifest | undefined> {
  if (problemWithId(name)) return undefined;
  return (await storage.catalog.get(modelKey(name))) as ModelManifest | undefined;
}

export async function requireModel(storage: Storage, name: string): Promise<ModelManifest> {
  const model = await findModel(storage, name);
  if (model?.id === name) return model;
  const advice = model ? `Did you mean "${model.id}"?` : '`tilehouse models ls` and /v1/models list them.';
  throw new NotFoundError(`There is no model "${name}". ${advice}`);
}

export async function checkModelName(storage: Storage, name: string): Promise<void> {
  const problem = problemWithId(name);
  if (problem) throw new UsageError(`${JSON.stringify(name)} can't name a model: ${problem}. Give --name.`);
  // A damaged manifest is there to be replaced.
  const other = await findModel(storage, name).catch(() => undefined);
  if (other && other.id !== name)
    throw new ConflictError(`"${name}" differs only in letter case from model "${other.id}". Use that name.`);
}

export async function describeModel(storage: Storage, model: ModelManifest): Promise<ModelInfo> {
  const { imageSetGeneration, ...details } = model.details;
  const set = details.imageSet === null ? null : await storage.catalog.get(itemManifestKey(details.imageSet));
  const stale = set !== null && set?.generation !== imageSetGeneration;
  return { name: model.id, fittedAt: model.committedAt, stale, ...structuredClone(details) };
}

/** Commits a model, in place of any of that name. `weights` has a row for each output, which ends in its intercept. */
export function saveModel(
  { backend }: Storage,
  name: string,
  details: ModelManifest['details'],
  content: { weights: Float64Array; predictions: Iterable<Prediction> },
  signal?: AbortSignal,
): Promise<ModelManifest> {
  async function* batches(): AsyncGenerator<Batch> {
    let batch: Batch = [];
    for (const row of content.predictions) {
      if (batch.push(PREDICTION_COLUMNS.map((column) => row[column.name])) < BATCH_ROWS) continue;
      yield batch;
      batch = [];
    }
    if (batch.length > 0) yield batch;
  }
  const folders = foldersOf(name);
  const width = details.features.dimension + 1;
  const writeWeights = async (file: FileWriter): Promise<void> => {
    file.append(npyHeader('f8', [content.weights.length / width, width]));
    file.append(new Uint8Array(content.weights.slice().buffer));
  };
  const writePredictions = async (file: FileWriter): Promise<void> => {
    for await (const part of await encodeResult(
      { columns: PREDICTION_COLUMNS, batches: batches() },
      'parquet',
    ))
      file.append(part);
  };
  return withItem(backend, { manifestKey: modelKey(name), id: name, signal }, (writer) =>
    writer.write(
      folders,
      async (generation) => {
        const weights = { key: `${folders[0]}/${generation}.npy`, role: 'weights' };
        const predictions = { key: `${folders[1]}/${generation}.parquet`, role: PREDICTIONS_ROLE };
        const files = [
          await FileWriter.write(backend, weights, writeWeights),
          await FileWriter.write(backend, predictions, writePredictions),
        ];
        return { kind: 'model', id: name, files, details };
      },
      { replace: true },
    ),
  );
}

export async function readWeights(
  { backend }: Pick<Storage, 'backend'>,
  model: ModelManifest,
): Promise<Float64Array> {
  const bytes = await readStoredFile(backend, filesWithRole(model, 'weights')[0]!);
  const headerBytes = 10 + bytes.readUInt16LE(8);
  return new Float64Array(new Uint8Array(bytes.subarray(headerBytes)).buffer);
}

export async function removeModel(storage: Storage, name: string): Promise<void> {
  await requireModel(storage, name);
  await withItem(storage.backend, { manifestKey: modelKey(name), id: name }, (writer) =>
    writer.remove(foldersOf(name)),
  );
}
