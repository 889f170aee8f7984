import { isDeepStrictEqual } from 'node:util';
import { ConflictError, UsageError } from '../../../storage/errors.js';
import { checkChoice, checkWhole } from '../../arguments.js';
import type { Store } from '../../store.js';
import type { FeatureSetDetails } from '../details.js';
import { checkSet, findSet } from '../sets.js';
import { type ModelOptions, POOLS } from './encoder.js';
import type { SelectionOptions } from './selection.js';

/** The descriptor halves a patch three times, and holds 16 bytes for each of its pixels. */
const SIZES = { min: 16, max: 4096 };

export function checkOptions(options: SelectionOptions & ModelOptions): void {
  const { size, stride, mpp, minTissue, query, model, mean, std, output, pool } = options;
  if (size !== undefined) checkWhole({ size }, SIZES.min);
  if (size !== undefined && size > SIZES.max)
    throw new UsageError(`size must be at most ${SIZES.max}, not ${size}.`);
  if (stride !== undefined) checkWhole({ stride }, 1);
  if (mpp !== undefined && mpp !== null && !(mpp >= 1e-6 && mpp <= 1e9))
    throw new UsageError(`mpp must be a number of microns such as 0.5, not ${mpp}.`);
  if (minTissue !== undefined && !(minTissue >= 0 && minTissue <= 1))
    throw new UsageError(`minTissue must be a share from 0 to 1, not ${minTissue}.`);
  checkChoice('pool', pool, POOLS);
  if (query !== undefined && (stride ?? minTissue) !== undefined)
    throw new UsageError('The query chooses the patches. Put the stride and the share of tissue in it.');
  if (model === undefined && (mean ?? std ?? output ?? pool) !== undefined)
    throw new UsageError(
      'mean, std, output and pool describe a model. Give one with --model, or leave them out.',
    );
}

/** Refuses a set that was made in any other way. An import may be vaguer; an extraction knows. */
export async function checkClaim(
  store: Store,
  name: string,
  wanted: FeatureSetDetails,
): Promise<FeatureSetDetails> {
  const found = await findSet(store.storage, name);
  const flat = ({ preprocessing, ...rest }: FeatureSetDetails): Record<string, unknown> =>
    JSON.parse(JSON.stringify({ ...rest, ...preprocessing })) as Record<string, unknown>;
  if (found?.id === name) {
    // A model's file may have been renamed.
    const digestOf = (model: string | null): string | undefined => model?.split('@').at(-1);
    if (digestOf(found.details.model) === digestOf(wanted.model))
      wanted = { ...wanted, model: found.details.model };
    const [own, asked] = [flat(found.details), flat(wanted)];
    const shown = (value: unknown): string =>
      value === undefined || value === null ? 'none' : JSON.stringify(value);
    const differences = [...new Set(['model', ...Object.keys({ ...own, ...asked })])]
      .filter((key) => !isDeepStrictEqual(own[key], asked[key]))
      .map((key) => `${key} ${shown(own[key])}, not ${shown(asked[key])}`);
    if (differences.length > 0) {
      throw new ConflictError(
        `Feature set "${name}" was made with ${differences.slice(0, 3).join('; ')}. Use its settings, name ` +
          'another set, or remove this one with `tilehouse features rm`.',
      );
    }
  }
  await checkSet(store.storage, name, wanted);
  return wanted;
}

/** Makes the set, unless `checkClaim` refuses. */
export async function claimSet(
  store: Store,
  name: string,
  wanted: FeatureSetDetails,
): Promise<FeatureSetDetails> {
  const settings = await checkClaim(store, name, wanted);
  await store.features.create(name, settings);
  return settings;
}
