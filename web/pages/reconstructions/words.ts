import type { Json, ReconstructionInfo } from '../../../client/index.js';
import { formatNumber } from '../../components/charts/index.js';
import { formatCount } from '../../format.js';

const MODALITIES = new Map([
  ['tomo', 'Tomography'],
  ['ptycho', 'Ptychography'],
  ['single-pixel', 'Single-pixel imaging'],
  ['microwave', 'Microwave imaging'],
]);
const LISTED_VALUES = 8;

/** `focusDistance` is "Focus distance". */
export const labelOf = (name: string): string =>
  name
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^./, (first) => first.toUpperCase());

export const modalityOf = ({ modality }: ReconstructionInfo): string =>
  modality === null ? 'Imported' : (MODALITIES.get(modality) ?? labelOf(modality));

export const shapeText = (shape: readonly number[]): string => shape.map(formatCount).join(' × ');

export const factsOf = (info: ReconstructionInfo): string[] =>
  [modalityOf(info), info.method, shapeText(info.shape)].filter((fact) => fact !== null);

const MISHAPS = { lateFrames: 'late', repeatedMessages: 'repeated', malformedMessages: 'malformed' };

/** How far a scan that is still arriving has come. */
export function arrivalsOf({ results }: ReconstructionInfo): string | undefined {
  if (!results['streaming']) return undefined;
  const count = (name: string): string => formatCount(Number(results[name]));
  return [
    `Unfinished scan: ${count('framesStored')}${results['framesExpected'] ? ` of ${count('framesExpected')}` : ''} frames`,
    ...Object.entries(MISHAPS).flatMap(([name, word]) => (results[name] ? `${count(name)} ${word}` : [])),
  ].join(' · ');
}

/** Lengths in metres, all in the unit that suits the largest. */
export function formatLengths(metres: readonly number[]): string {
  const largest = Math.max(...metres.map(Math.abs)) || 1;
  const power = Math.max(0, Math.min(4, -Math.floor(Math.log10(largest) / 3 + 1e-9)));
  const numbers = metres.map((length) => formatNumber(length * 1000 ** power));
  return `${numbers.join(', ')} ${['m', 'mm', 'µm', 'nm', 'pm'][power]}`;
}

export const formatLength = (metres: number): string => formatLengths([metres]);

export function formatJson(value: Json): string {
  if (typeof value === 'number') return formatNumber(value, 6);
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (!Array.isArray(value))
    return typeof value === 'string' ? value : value ? JSON.stringify(value) : 'none';
  const more = value.length > LISTED_VALUES ? [`… (${formatCount(value.length)} in all)`] : [];
  return [...value.slice(0, LISTED_VALUES).map(formatJson), ...more].join(', ');
}
