import { readdir } from 'node:fs/promises';
import { basename, dirname, join, parse, resolve } from 'node:path';
import { MAX_CHUNKS_PER_SIDE } from '../../../../indexer/chunks.js';
import type { StoredArray } from '../../../../storage/arrays/stored-array.js';
import { counted, InputError, UsageError } from '../../../../storage/errors.js';
import { withArrayFile } from '../../../formats/arrays/open.js';
import type { Measurements, TaskContext } from '../../modality.js';
import { readSeries } from '../../series.js';
import type { TomoOptions } from '../index.js';
import { checkSettings } from '../settings.js';
import { LANES } from '../slice-group.js';
import { fromSinograms, stacked, transposed } from './axes.js';
import { looksLikeRadians, readDataExchange, type Scan } from './data-exchange.js';
import { ANGLE_FILE, checked, joinChecked, listFiles, type Stack } from './stack.js';

/** Beside these stand the arrays `projections`, and perhaps `flat` and `dark`, all as (image, slice, bin). */
export interface TomoFacts {
  /** In degrees. */
  angles: number[];
  input: 'line-integrals' | 'counts';
  /** In metres, along the axis and across it. */
  pixelSize: number[] | null;
}

type Measured = Measurements<TomoFacts> & { files: string[]; warnings: string[] };

const FIELD_NAMES = { flat: /(^|[^a-z])(flat|white)/i, dark: /(^|[^a-z])dark/i };
const IMAGES_A_CHUNK = 8;

export async function measure(
  inputs: readonly string[],
  options: TomoOptions,
  context: TaskContext,
): Promise<Measured> {
  checkSettings(options);
  if (options.input === 'line-integrals' && (options.flat ?? options.dark))
    throw new UsageError('--flat and --dark are for counts. Leave them out, or give --input counts.');
  const listed = await listFiles(inputs);
  const all = listed.filter((path) => !ANGLE_FILE.test(path));
  if (all.length === 0) throw new UsageError(`${inputs[0]} holds only angles. Name the projections too.`);
  // A word that is in every name, as in darkfield_001.tif, marks nothing.
  const named = (field: 'flat' | 'dark'): string[] =>
    options.input === 'counts' && !all.every((path) => FIELD_NAMES[field].test(basename(path)))
      ? all.filter((path) => FIELD_NAMES[field].test(basename(path)))
      : [];
  const [flats, darks] = [named('flat'), named('dark')];
  const givenFields = await listFiles([options.flat, options.dark].flatMap((path) => path ?? []));
  const fieldPaths = new Set([...flats, ...darks, ...givenFields].map((path) => resolve(path)));
  const images = all.filter((path) => !fieldPaths.has(resolve(path)));
  if (images.length === 0)
    throw new InputError(`${inputs[0]} holds only flat and dark fields. Name the projections too.`);
  const name =
    images.length === 1 ? images[0]! : inputs.length === 1 ? inputs[0]! : `The series from ${images[0]}`;
  const files = [...images];
  const warnings: string[] = [];

  async function field(
    given: string | undefined,
    found: string[],
    own: Stack | undefined,
  ): Promise<Stack | undefined> {
    const paths = given === undefined ? found : await listFiles([given]);
    files.push(...paths);
    return paths.length > 0 ? joinChecked(paths) : own;
  }

  async function anglesOf(scan: Scan, count: number): Promise<{ angles: number[]; source: string }> {
    const given =
      options.angles ??
      listed.find((path) => ANGLE_FILE.test(path)) ??
      (scan.angles ? undefined : await angleFileBeside(images[0]!));
    if (given === undefined && scan.angles)
      return { angles: await scan.angles(), source: 'its exchange/theta' };
    if (given === undefined) {
      throw new UsageError(
        `${name} has ${counted(count, 'projection')} and no angles. Give them in degrees, as --angles=-60:60:2 or --angles FILE.`,
      );
    }
    const { values, file, doubt } = await readSeries(given, '--angles', count);
    if (doubt) warnings.push(doubt);
    if (file) files.push(file);
    if (looksLikeRadians(values))
      warnings.push('All the angles are within 2π of 0. They are taken as degrees, not radians.');
    return { angles: values, source: file ?? '--angles' };
  }

  async function store(scan: Scan): Promise<Measured> {
    const turn = (stack: Stack): Stack =>
      options.tiltAxis === 'x' ? transposed(stacked(stack)) : stacked(stack);
    const isSinogram = scan.projections.shape.length === 2 || scan.projections.shape[0] === 1;
    const projections = isSinogram ? fromSinograms(turn(scan.projections)) : turn(scan.projections);
    const [count, slices, bins] = projections.shape as [number, number, number];
    const { angles, source } = await anglesOf(scan, count);
    if (angles.length !== count) {
      const other = isSinogram && angles.length === bins;
      throw new InputError(
        `${name} has ${counted(count, 'projection')}, and ${source} gives ${counted(angles.length, 'angle')}. ` +
          (other
            ? `If the sinogram lies the other way, give --tilt-axis ${options.tiltAxis === 'x' ? 'y' : 'x'}.`
            : `Give one angle for each${source === '--angles' ? '; a range includes its end' : ''}.`),
      );
    }
    if (bins < 2 || angles.every((angle) => angle === angles[0]))
      throw new InputError(
        `${name} shows ${bins < 2 ? 'one pixel across the axis' : 'one angle only'}. Check --angles and --tilt-axis.`,
      );

    const fields = {
      flat: await field(options.flat, flats, scan.flat),
      dark: await field(options.dark, darks, scan.dark),
    };
    const input = options.input ?? ((fields.flat ?? fields.dark ?? scan.isRaw) ? 'counts' : 'line-integrals');
    const arrays: Record<string, StoredArray> = {};
    for (const [key, found] of Object.entries(input === 'counts' ? fields : {})) {
      if (!found) continue;
      const stack =
        isSinogram && found.shape.at(-2) !== 1
          ? fromSinograms(turn(found))
          : isSinogram
            ? stacked(found)
            : turn(found);
      if (stack.shape[1] !== slices || stack.shape[2] !== bins) {
        throw new InputError(
          `The ${key} field is ${stack.shape[2]} × ${stack.shape[1]}, and the projections of ${name} are ${bins} × ${slices}. Give one of their size.`,
        );
      }
      arrays[key] = await write(key, stack, { ...context, progress: () => undefined });
    }
    arrays['projections'] = await write('projections', projections, context);
    const sizes = projections.voxelSize?.slice(-2);
    const across = sizes?.[options.tiltAxis === 'x' ? 0 : 1];
    const ownSize =
      sizes && across ? [isSinogram ? across : sizes[options.tiltAxis === 'x' ? 1 : 0]!, across] : null;
    const pixelSize = options.pixelSize ? [options.pixelSize, options.pixelSize] : ownSize;
    return { arrays, facts: { angles, input, pixelSize }, files, warnings };
  }

  if (images.length > 1) return store({ projections: await joinChecked(images) });
  return withArrayFile(name, async (file) =>
    store(
      file.format === 'HDF5'
        ? await readDataExchange(file, warnings)
        : { projections: checked(await file.array(undefined, 3), name, 'projection') },
    ),
  );
}

/** series.rawtlt for series.mrc, or else series.tlt, in any letter case. */
async function angleFileBeside(path: string): Promise<string | undefined> {
  const stem = parse(path.replace(/\.(gz|bz2)$/i, '')).name.toLowerCase();
  const names = await readdir(dirname(path)).catch(() => []);
  const found = ['rawtlt', 'tlt']
    .map((extension) => names.find((name) => name.toLowerCase() === `${stem}.${extension}`))
    .find(Boolean);
  return found && join(dirname(path), found);
}

export const imageChunks = (shape: number[]): number[] =>
  [IMAGES_A_CHUNK, LANES, shape[2]!].map((side, axis) =>
    Math.min(shape[axis]!, side * Math.ceil(shape[axis]! / side / MAX_CHUNKS_PER_SIDE)),
  );

function write(
  name: string,
  stack: Stack,
  { workspace, signal, progress }: TaskContext,
): Promise<StoredArray> {
  const { dtype, shape } = stack;
  const chunkShape = imageChunks(shape);
  return workspace.writeSlabs(name, { dtype, shape, chunkShape }, (start, end) => {
    signal.throwIfAborted();
    progress(start / shape[0]!);
    return stack.read(start, end);
  });
}
