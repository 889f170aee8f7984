import { LRUCache } from 'lru-cache';
import { filesWithRole, readStoredFile } from '../../storage/manifest.js';
import { checkChoice } from '../arguments.js';
import { type ColourTransform, transformToSrgb } from '../imaging/icc.js';
import type { Raster } from '../imaging/raster.js';
import { ICC_ROLE, type SlideManifest } from './details.js';
import type { StoredSlide } from './stored-slide.js';

export const ICC_TARGETS = ['srgb'] as const;

export interface ColourOptions {
  /** `srgb` applies the slide's ICC profile, if it has one. Otherwise colours are the scanner's. */
  icc?: (typeof ICC_TARGETS)[number] | undefined;
}

/** Keyed by content, since a scanner gives all its slides one profile. Each takes under 3 MB. */
const transforms = new LRUCache<string, ColourTransform>({ max: 16 });
/** Keyed by generation, so that one slide's missing file fails no other slide's request. */
const loading = new Map<string, Promise<ColourTransform>>();

export const hasIccProfile = (manifest: SlideManifest): boolean =>
  filesWithRole(manifest, ICC_ROLE).length > 0;

export async function readIccProfile({ storage, manifest }: StoredSlide): Promise<Buffer | undefined> {
  const [file] = filesWithRole(manifest, ICC_ROLE);
  return file && readStoredFile(storage.backend, file);
}

/** The slide's pixels in the colours that were asked for. */
export async function inColours(slide: StoredSlide, raster: Raster, { icc }: ColourOptions): Promise<Raster> {
  checkChoice('icc', icc, ICC_TARGETS);
  const { generation } = slide.manifest;
  const [file] = filesWithRole(slide.manifest, ICC_ROLE);
  if (!icc || !file) return raster;
  const key = `${file.bytes} ${file.checksum}`;
  let transform = transforms.get(key);
  if (!transform) {
    if (!loading.has(generation))
      loading.set(generation, readStoredFile(slide.storage.backend, file).then(transformToSrgb));
    transform = await loading.get(generation)!.finally(() => loading.delete(generation));
    transforms.set(key, transform);
  }
  return transform(raster);
}
