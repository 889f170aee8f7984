import type { MatrixSetInfo } from '../../../client/index.js';
import { plural } from '../../format.js';

const patternOf = ({ order, seed }: MatrixSetInfo): string =>
  order ? `Hadamard, ${order} order` : `Random, seed ${seed}`;

export const matrixFactsOf = (set: MatrixSetInfo): string[] => [
  patternOf(set),
  `${plural(set.count, 'matrix', 'matrices')} of ${set.width}\u00a0×\u00a0${set.height}`,
];
