import { type Match, NotFoundError, type SlideInfo } from '../../../../client/index.js';
import { client } from '../../../client.js';
import type { Place } from '../../../queries/positions.js';

const MATCHES = 24;
const PICTURE_SIDE = 192;

export interface Similar {
  like: Place;
  /** Nearest first, without the patch itself. */
  matches: Match[];
  /** Those of their slides that are stored. Features may be there without one. */
  slides: Map<string, SlideInfo>;
}

/** The setting `like` is `x,y,fileID`: the id comes last, since it may hold commas. */
export const likeSetting = (fileID: string, x: number, y: number): string =>
  [Math.round(x), Math.round(y), fileID].join();

export function likeOf(setting = ''): { fileID: string; x: number; y: number } | undefined {
  const [, x, y, fileID] = /^(-?\d+),(-?\d+),(.+)$/s.exec(setting) ?? [];
  return fileID ? { fileID, x: Number(x), y: Number(y) } : undefined;
}

export async function findSimilar(
  set: string,
  point: { fileID: string; x: number; y: number },
  elsewhere: boolean,
  signal: AbortSignal,
): Promise<Similar> {
  const condition = elsewhere && { where: 'fileID <> ?', params: [point.fileID] };
  const found = await client.features.search(set, { like: point, k: MATCHES + 1, signal, ...condition });
  const like = found.like!;
  const matches = found.matches
    .filter(
      ({ fileID, x, y, width }) =>
        fileID !== like.fileID || x !== like.x || y !== like.y || width !== like.width,
    )
    .slice(0, MATCHES);
  const slides = new Map<string, SlideInfo>();
  const describe = async (fileID: string): Promise<void> => {
    try {
      slides.set(fileID, await client.slides.info(fileID, { signal }));
    } catch (error) {
      if (!(error instanceof NotFoundError)) throw error;
    }
  };
  await Promise.all([...new Set([like, ...matches].map(({ fileID }) => fileID))].map(describe));
  return { like, matches, slides };
}

/** A picture of a patch, from the coarsest level that has enough detail. */
export function pictureUrl(slide: SlideInfo, { x, y, width, height }: Place): string {
  const [across, down] = [width || PICTURE_SIDE, height || PICTURE_SIDE];
  const { imageLevel, downsample } =
    slide.levels.findLast((level) => Math.max(across, down) / level.downsample >= PICTURE_SIDE) ??
    slide.levels[0]!;
  const scaled = (side: number): number => Math.max(1, Math.round(side / downsample));
  const region = { x, y, level: imageLevel, width: scaled(across), height: scaled(down) };
  return client.slides.regionUrl(slide, region, { format: 'jpeg', icc: 'srgb' });
}
