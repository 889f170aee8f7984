import { UsageError } from '../../../storage/errors.js';
import { checkChoice } from '../../arguments.js';
import { CODECS } from '../../imaging/image-types.js';
import { LIMITS } from '../../limits.js';
import { type IngestSettings, TILINGS } from '../details.js';

const MIN_TILE_SIZE = 16;

/** The settings among `options`, checked, and without those that are off or at their default. */
export function settingsOf({
  tiling,
  tileSize,
  codec,
  mpp,
  keepIdentifiers,
  fillLevels,
}: IngestSettings): IngestSettings {
  checkChoice('tiling', tiling, TILINGS);
  checkChoice('codec', codec, CODECS);
  const max = LIMITS.regionSide;
  if (
    tileSize !== undefined &&
    !(Number.isInteger(tileSize) && tileSize >= MIN_TILE_SIZE && tileSize <= max)
  ) {
    throw new UsageError(
      `The tile size must be a whole number from ${MIN_TILE_SIZE} to ${max}, not ${tileSize}.`,
    );
  }
  if (mpp !== undefined && !(Number.isFinite(mpp) && mpp > 0)) {
    throw new UsageError(`mpp must be a number above 0, not ${mpp}.`);
  }
  return {
    tiling: tiling === 'grid' ? undefined : tiling,
    tileSize,
    codec,
    mpp,
    keepIdentifiers: keepIdentifiers ? true : undefined,
    fillLevels: fillLevels ? true : undefined,
  };
}

/** As the command's flags. Equal for settings that store equal tiles, so `fillLevels` is left out. */
export function describeSettings({ tiling, tileSize, codec, mpp, keepIdentifiers }: IngestSettings): string {
  const flags = [
    tiling && `--tiling ${tiling}`,
    tileSize && `--tile-size ${tileSize}`,
    codec && `--codec ${codec}`,
    mpp && `--mpp ${mpp}`,
    keepIdentifiers && '--keep-identifiers',
  ];
  return flags.filter(Boolean).join(' ') || 'the default options';
}
