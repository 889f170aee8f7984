import { formatCount, UsageError } from '../../storage/errors.js';
import { checkChoice, checkWhole } from '../arguments.js';
import { LIMITS } from '../limits.js';
import { chanceOfBalance, maxImbalanceOf } from './balance.js';
import {
  DEFAULT_THRESHOLD,
  HADAMARD_ORDERS,
  type HadamardOrder,
  matrixBytesOf,
  type MatrixSetDetails,
  PATTERNS,
  type Recipe,
} from './details.js';

export interface MatrixSettings {
  width: number;
  height: number;
  /** Matrices for each pixel, above 0 and up to 1. Their number is rounded to the nearest. */
  rate?: number | undefined;
  /** Instead of `rate`. */
  count?: number | undefined;
  /** `random` by default. */
  pattern?: Recipe['pattern'] | undefined;
  /** 0 by default. Hadamard patterns don't depend on it. */
  seed?: number | undefined;
  /** A random matrix is kept if |ones − zeros| / pixels is below this. 0.001 by default. */
  threshold?: number | undefined;
  /** Of Hadamard patterns. `cake-cutting` by default. */
  order?: HadamardOrder | undefined;
  /** How many matrices are compared for their correlation. By default up to 256, and fewer of large ones. */
  sample?: number | undefined;
}

export type Plan = Omit<MatrixSetDetails, 'drawn' | 'correlation' | 'seconds'> & { sample: number };

/** The default sample's pairs hold about this many bytes, which take a tenth of a second to compare. */
const USUAL_COMPARED_BYTES = 2 ** 30;
const MAX_SAMPLE = 4096;
const MAX_SAMPLE_BYTES = 2 ** 29;

/** The settings with their defaults. Throws UsageError if no such set can be made. */
export function planMatrices(settings: MatrixSettings): Plan {
  const { width, height, pattern = 'random', seed = 0 } = settings;
  checkWhole({ width, height }, 1);
  checkWhole({ seed }, 0);
  checkChoice('pattern', pattern, PATTERNS);
  const maxPixels = pattern === 'random' ? LIMITS.matrixPixels : LIMITS.matrixCount;
  if (width * height > maxPixels) {
    throw new UsageError(
      `${width} × ${height} is over ${formatCount(maxPixels)} pixels, the most for ${pattern} matrices. Choose a smaller size.`,
    );
  }
  const count = countOf(settings);
  const particular = pattern === 'random' ? planRandom(settings, seed) : planHadamard(settings, count);
  return { pattern, width, height, count, ...particular, sample: sampleOf(settings, count) };
}

type Particular = Pick<Plan, 'generator' | 'seed' | 'order' | 'threshold' | 'expectedSaveRate'>;

function planRandom(settings: MatrixSettings, seed: number): Particular {
  const { width, height, order, threshold = DEFAULT_THRESHOLD } = settings;
  if (order !== undefined)
    throw new UsageError('Only Hadamard patterns have an order. Leave it out, or add --pattern hadamard.');
  if (!(threshold > 0 && threshold <= 1))
    throw new UsageError(`threshold must be above 0 and at most 1, not ${threshold}.`);
  const pixels = width * height;
  const maxImbalance = maxImbalanceOf(pixels, threshold);
  if (maxImbalance < 0) {
    const enough = pixels > 1 ? `a threshold of ${Number((1.1 / pixels).toPrecision(2))} or more, or ` : '';
    throw new UsageError(
      `No matrix of ${width} × ${height} can meet the threshold ${threshold}: with an odd number of pixels, ` +
        `|ones − zeros| / total is at least 1/${pixels}. Give ${enough}an even width or height.`,
    );
  }
  const expectedSaveRate = chanceOfBalance(pixels, maxImbalance);
  return { generator: 'sfc64', seed, order: null, threshold, expectedSaveRate };
}

function planHadamard(settings: MatrixSettings, count: number): Particular {
  const { width, height, threshold, order = 'cake-cutting' } = settings;
  checkChoice('order', order, HADAMARD_ORDERS);
  if (threshold !== undefined)
    throw new UsageError("Hadamard patterns aren't drawn, so they take no threshold. Leave it out.");
  const [across, down] = [width, height].map((side) => 2 ** (31 - Math.clz32(side)));
  if (across !== width || down !== height) {
    throw new UsageError(
      `Hadamard patterns need sides that are powers of two, and ${width} × ${height} has others. Give ${across}x${down}, or use random matrices.`,
    );
  }
  if (count > width * height) {
    throw new UsageError(
      `There are only ${formatCount(width * height)} Hadamard patterns of ${width} × ${height}. Ask for no more.`,
    );
  }
  return { generator: 'sylvester', seed: null, order, threshold: null, expectedSaveRate: 1 };
}

function countOf({ width, height, rate, count }: MatrixSettings): number {
  if ((rate === undefined) === (count === undefined))
    throw new UsageError('Give either a rate, such as --rate 0.3, or a count of matrices.');
  if (rate !== undefined && !(rate > 0 && rate <= 1)) {
    throw new UsageError(
      `rate must be above 0 and at most 1, not ${rate}. Write 30% as 0.3; for more matrices than pixels, give a count.`,
    );
  }
  count ??= Math.max(1, Math.round(width * height * rate!));
  checkWhole({ count }, 1);
  if (count <= LIMITS.matrixCount) return count;
  throw new UsageError(
    `That is ${formatCount(count)} matrices, and a set holds at most ${formatCount(LIMITS.matrixCount)}. Make several, with different seeds.`,
  );
}

function sampleOf(settings: MatrixSettings, count: number): number {
  const bytes = matrixBytesOf(settings);
  const { sample = Math.min(256, Math.floor(Math.sqrt((2 * USUAL_COMPARED_BYTES) / bytes))) } = settings;
  checkWhole({ sample }, 0);
  const most = Math.min(MAX_SAMPLE, Math.floor(MAX_SAMPLE_BYTES / bytes));
  if (Math.min(sample, count) <= most) return Math.min(sample, count);
  throw new UsageError(
    `At this size, a sample holds at most ${formatCount(most)} matrices. Give a smaller one.`,
  );
}
