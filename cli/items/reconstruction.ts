import type { Json, ReconstructionInfo } from '../../src/recon/details.js';
import { alignColumns, counted, formatBytes, formatDuration } from '../print.js';
import type { ItemView } from './index.js';

const MAX_INPUTS_LISTED = 10;

const rounded = (value: number): string =>
  String(Number.isInteger(value) ? value : Number(value.toPrecision(5)));

function shown(value: Json): string {
  if (typeof value === 'number') return rounded(value);
  if (Array.isArray(value))
    return value.length > 8 ? counted(value.length, 'value') : value.map(shown).join(', ');
  return typeof value === 'string' ? value : JSON.stringify(value);
}

const pairs = (values: Record<string, Json>): string =>
  Object.entries(values)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `${name} ${shown(value)}`)
    .join('; ');

const madeBy = ({ modality, method }: ReconstructionInfo): string =>
  [modality ?? 'imported', method].filter(Boolean).join(', ');

function facts(info: ReconstructionInfo): string[][] {
  const { errors, minimum, maximum } = info;
  const range =
    minimum === null || maximum === null ? '' : `, from ${rounded(minimum)} to ${rounded(maximum)}`;
  return [
    ['Reconstruction', info.id],
    ['Method', madeBy(info)],
    ['Values', `${info.shape.join(' × ')} ${info.dtype}${range}${info.units ? ` ${info.units}` : ''}`],
    ['Voxel size', info.voxelSize ? `${info.voxelSize.map(rounded).join(' × ')} m` : 'unknown'],
    ['Parameters', pairs(info.parameters)],
    ['Found', pairs(info.results)],
    [
      'Error',
      errors.length > 0 ? `${rounded(errors.at(-1)!)} after ${counted(errors.length, 'iteration')}` : '',
    ],
    ['Time', formatDuration(info.seconds)],
    ['Size', formatBytes(info.storedBytes)],
  ].filter(([, value]) => value);
}

export const summaryOf = (info: ReconstructionInfo): string => alignColumns(facts(info));

export const view: ItemView = {
  headings: ['RECONSTRUCTION', 'METHOD', 'SHAPE', 'TYPE', 'ERROR', 'SIZE'],

  list: async (store) =>
    (await store.reconstructions.list()).map((info) => ({
      id: info.id,
      facts: info,
      row: [
        info.id,
        madeBy(info),
        info.shape.join(' × '),
        info.dtype,
        info.errors.at(-1)?.toPrecision(3) ?? '-',
        formatBytes(info.storedBytes),
      ],
    })),

  async describe(store, id) {
    const info = await store.reconstructions.info(id);
    const { inputs, measurementsIn } = info;
    const borrowed =
      measurementsIn && measurementsIn !== id ? [['Measurements', `in "${measurementsIn}"`]] : [];
    const arrays = Object.entries(info.arrays).map(([name, { shape, dtype }]) => [
      name,
      shape.join(' × '),
      dtype,
    ]);
    const files = inputs
      .slice(0, MAX_INPUTS_LISTED)
      .map(({ name, bytes, sha256 }) => [name, formatBytes(bytes), sha256]);
    if (inputs.length > files.length) files.push([`and ${inputs.length - files.length} more`, '', '']);
    const tables = [
      [...facts(info), ...borrowed, ['Made', info.createdAt]],
      [['ARRAY', 'SHAPE', 'TYPE'], ...arrays],
      ...(files.length > 0 ? [[['INPUT', 'SIZE', 'SHA-256'], ...files]] : []),
    ];
    return { facts: info, text: tables.map(alignColumns).join('\n\n') };
  },
};
