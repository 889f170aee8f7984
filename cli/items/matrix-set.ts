import type { MatrixSetInfo } from '../../src/matrices/details.js';
import { alignColumns, counted, formatBytes, formatCount, formatDuration } from '../print.js';
import type { ItemView } from './index.js';

const short = (value: number): string => String(Number(value.toPrecision(3)));

const patternOf = ({ order, seed }: MatrixSetInfo): string =>
  order ? `Hadamard, ${order}` : `random, seed ${seed}`;

function facts(info: MatrixSetInfo): string[][] {
  const { count, threshold } = info;
  const { max, rms, expectedRms, pairs } = info.correlation;
  return [
    ['Matrix set', info.id],
    ['Pattern', patternOf(info)],
    ['Matrices', `${formatCount(count)} of ${info.width} × ${info.height}, a rate of ${short(info.rate)}`],
    [
      'Save rate',
      threshold === null
        ? ''
        : `${short(info.saveRate)} of ${formatCount(info.drawn)} drawn, at a threshold of ${threshold} (expected ${short(info.expectedSaveRate)})`,
    ],
    [
      'Correlation',
      max === null || rms === null
        ? ''
        : `at most ${short(max)} in ${counted(pairs, 'pair')}; root mean square ${short(rms)} (expected ${short(expectedRms)})`,
    ],
    ['Time', formatDuration(info.seconds)],
    ['Size', `${formatBytes(info.storedBytes)} stored, for ${formatBytes(count * info.matrixBytes)} of bits`],
  ].filter(([, value]) => value);
}

export const summaryOf = (info: MatrixSetInfo): string => alignColumns(facts(info));

export const view: ItemView = {
  headings: ['MATRIX SET', 'PATTERN', 'PIXELS', 'MATRICES', 'SAVE RATE', 'SIZE'],

  list: async (store) =>
    (await store.matrices.list()).map((info) => ({
      id: info.id,
      facts: info,
      row: [
        info.id,
        patternOf(info),
        `${info.width} × ${info.height}`,
        formatCount(info.count),
        info.order ? '-' : short(info.saveRate),
        formatBytes(info.storedBytes),
      ],
    })),

  async describe(store, id) {
    const info = await store.matrices.info(id);
    return { facts: info, text: alignColumns([...facts(info), ['Made', info.createdAt]]) };
  },
};
