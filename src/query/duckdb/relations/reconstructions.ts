import { type Box, hullOf, overlapOf, toTriple } from '../../../../indexer/chunks.js';
import { locateChunks, type StoredChunk } from '../../../../storage/arrays/read.js';
import type { StoredArray } from '../../../../storage/arrays/stored-array.js';
import type { Backend } from '../../../../storage/backend.js';
import { QueryError } from '../../../../storage/errors.js';
import { itemManifestKey } from '../../../../storage/manifest.js';
import { findItemIgnoringCase } from '../../../items/lookup.js';
import { describeReconstruction, type ReconstructionManifest, requireArray } from '../../../recon/details.js';
import { listReconstructions } from '../../../recon/lookup.js';
import { modalities } from '../../../recon/modalities.js';
import type { Modality, ResultType } from '../../../recon/modality.js';
import { type ArrayScan, VALUE_COLUMNS } from '../array-scans.js';
import { didYouMean } from '../suggest.js';
import { foldName, quoteName } from '../syntax.js';
import { boxesWanted } from '../wanted-boxes.js';
import { createTable } from './create-table.js';
import type { DefineRelation, RelationContext } from './relation.js';

const RESULT_TYPES: Record<ResultType, string> = {
  flag: 'BOOLEAN',
  text: 'VARCHAR',
  number: 'DOUBLE',
  whole: 'BIGINT',
  numbers: 'DOUBLE[]',
};

const declared = Object.values<Modality>(modalities).flatMap(({ results = {} }) => Object.entries(results));

const COLUMNS: Record<string, string> = {
  id: 'VARCHAR',
  modality: 'VARCHAR',
  method: 'VARCHAR',
  dtype: 'VARCHAR',
  shape: 'INTEGER[]',
  width: 'INTEGER',
  height: 'INTEGER',
  depth: 'INTEGER',
  units: 'VARCHAR',
  voxelSize: 'DOUBLE[]',
  origin: 'DOUBLE[]',
  minimum: 'DOUBLE',
  maximum: 'DOUBLE',
  iterations: 'INTEGER',
  finalError: 'DOUBLE',
  errors: 'DOUBLE[]',
  parameters: 'VARCHAR',
  results: 'VARCHAR',
  inputNames: 'VARCHAR[]',
  inputHashes: 'VARCHAR[]',
  measurementsIn: 'VARCHAR',
  seconds: 'DOUBLE',
  storedBytes: 'BIGINT',
  generation: 'VARCHAR',
  createdAt: 'TIMESTAMPTZ',
  ...Object.fromEntries(declared.map(([name, type]) => [name, RESULT_TYPES[type]])),
};

export const RECONSTRUCTION_COLUMNS = [...Object.keys(COLUMNS), ...VALUE_COLUMNS];

export const defineReconstructions: DefineRelation = async (context) => {
  const rows = (await listReconstructions(context.storage)).map(describeReconstruction).map((info) => {
    const [depth, height, width] = toTriple(info.shape, 1);
    return {
      ...info.results,
      ...info,
      width,
      height,
      depth,
      iterations: info.errors.length,
      finalError: info.errors.at(-1),
      parameters: JSON.stringify(info.parameters),
      results: JSON.stringify(info.results),
      inputNames: info.inputs.map(({ name }) => name),
      inputHashes: info.inputs.map(({ sha256 }) => sha256),
    };
  });
  await createTable<Record<string, unknown>>(context, 'reconstructions', COLUMNS, rows);
};

export const defineReconstructionTables: DefineRelation = async (context, references) => {
  const { storage, params, connection, arrayScans } = context;
  for (const name of new Set(references.map((reference) => foldName(reference.name)))) {
    const own = references.filter((reference) => foldName(reference.name) === name);
    const manifest = await requireTable(context, own[0]!.name);
    context.slides.dependOn(itemManifestKey(manifest.id), manifest);
    const array = requireArray(manifest);
    const whole: Box = { start: [0, 0, 0], end: toTriple(array.shape, 1) };
    const boxes = own.flatMap((reference) => boxesWanted(reference, params, whole));
    const scan = arrayScans.add({
      dtype: array.dtype,
      pieces: await piecesIn(storage.backend, array, boxes),
    });
    const rows = await withFrequencies(context, manifest, scan);
    await connection.run(`CREATE VIEW reconstruction.${quoteName(manifest.id)} AS ${rows}`);
  }
};

/** An imported network has a frequency for each z. */
async function withFrequencies(
  { storage, arrayScans }: RelationContext,
  manifest: ReconstructionManifest,
  scan: string,
): Promise<string> {
  if (manifest.details.modality !== null || !('frequencies' in manifest.details.arrays))
    return `FROM ${scan}`;
  const array = requireArray(manifest, 'frequencies');
  const whole: Box = { start: [0, 0, 0], end: toTriple(array.shape, 1) };
  const axis = arrayScans.add({
    dtype: array.dtype,
    pieces: await piecesIn(storage.backend, array, [whole]),
  });
  return `SELECT v.*, f.value AS frequency FROM (FROM ${scan}) v JOIN (FROM ${axis}) f ON f.x = v.z`;
}

async function requireTable({ storage }: RelationContext, name: string): Promise<ReconstructionManifest> {
  const found = await findItemIgnoringCase(storage, name);
  if (found?.kind === 'reconstruction' && foldName(found.id) === foldName(name))
    return found as ReconstructionManifest;
  const ids = (await listReconstructions(storage)).map(({ id }) => id);
  throw new QueryError(
    `There is no reconstruction "${name}". ${didYouMean(name, ids)}SELECT id FROM reconstructions lists them.`,
  );
}

/** Each chunk that holds any of the boxes, once. */
async function piecesIn(backend: Backend, array: StoredArray, boxes: Box[]): Promise<ArrayScan['pieces']> {
  const pieces = new Map<number, { chunk: StoredChunk; box: Box }>();
  for (const box of new Map(boxes.map((each) => [[each.start, each.end].join(), each])).values()) {
    for (const chunk of await locateChunks(backend, array, box)) {
      const [overlap, earlier] = [overlapOf(chunk, box), pieces.get(chunk.chunkIndex)];
      pieces.set(chunk.chunkIndex, { chunk, box: earlier ? hullOf([earlier.box, overlap]) : overlap });
    }
  }
  return [...pieces.values()];
}
