import { NotFoundError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import type { SlideManifest } from '../details.js';
import { listSlides } from '../lookup.js';
import { instanceUids, revisionUid, studyUid } from './uids.js';

/** The UIDs in an address. A slide is a study of one series, which has an instance for each level. */
export interface DicomPath {
  study?: string | undefined;
  series?: string | undefined;
  instance?: string | undefined;
}

interface SlideUids {
  study: string;
  series: string;
  instances: string[];
}

const uids = new WeakMap<SlideManifest, SlideUids>();

export function uidsOf(manifest: SlideManifest): SlideUids {
  let found = uids.get(manifest);
  if (!found) {
    const series = revisionUid(manifest, 'series');
    uids.set(manifest, (found = { study: studyUid(manifest.id), series, instances: instanceUids(manifest) }));
  }
  return found;
}

/** A study's UID never comes to mean another id, so what was once learnt stays true. */
const idsByStudy = new WeakMap<Storage, Map<string, string>>();

/** Every slide, ordered by id. */
export async function listStudies(storage: Storage): Promise<SlideManifest[]> {
  const slides = await listSlides(storage);
  idsByStudy.set(storage, new Map(slides.map((slide) => [uidsOf(slide).study, slide.id])));
  return slides;
}

/** The id of the slide that a study stands for. That slide may since have been removed. */
export async function findStudy(storage: Storage, study: string): Promise<string | undefined> {
  if (!idsByStudy.get(storage)?.has(study)) await listStudies(storage);
  return idsByStudy.get(storage)!.get(study);
}

export async function requireStudy(storage: Storage, study: string): Promise<string> {
  const id = await findStudy(storage, study);
  if (id === undefined) throw new NotFoundError(`There is no study ${study}. /dicomweb/studies lists them.`);
  return id;
}

/** The levels that an address within the slide's study names. */
export function levelsAt(manifest: SlideManifest, { series, instance }: DicomPath): number[] {
  const own = uidsOf(manifest);
  const missing = (what: string): NotFoundError =>
    new NotFoundError(
      `Slide "${manifest.id}" has no ${what}. Replacing a slide gives it new UIDs: search its study again.`,
    );
  if (series !== undefined && series !== own.series) throw missing(`series ${series}`);
  if (instance === undefined) return [...own.instances.keys()];
  if (!own.instances.includes(instance)) throw missing(`instance ${instance}`);
  return [own.instances.indexOf(instance)];
}

/** The address of the slide's study, its series, or a level's instance, under the service's `root`. */
export function addressOf(root: string, manifest: SlideManifest, part: 'study' | 'series' | number): string {
  const { study, series, instances } = uidsOf(manifest);
  if (part === 'study') return `${root}/studies/${study}`;
  return `${root}/studies/${study}/series/${series}${part === 'series' ? '' : `/instances/${instances[part]}`}`;
}
