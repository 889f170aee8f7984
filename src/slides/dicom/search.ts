import type { Storage } from '../../../storage/storage.js';
import { BulkData, type DataSet } from '../../formats/dicom/data-set.js';
import { type Keyword, keywordOf } from '../../formats/dicom/dictionary.js';
import { matcherFor } from '../../formats/dicom/matching.js';
import { WHOLE_SLIDE_CLASS } from '../../formats/dicom/tags.js';
import type { SlideManifest } from '../details.js';
import { findSlide } from '../lookup.js';
import type { StoredSlide } from '../stored-slide.js';
import { exactSyntaxes, instanceOf } from './frames.js';
import { describeInstance } from './instance.js';
import { addressOf, type DicomPath, findStudy, listStudies, uidsOf } from './studies.js';
import { summariesOf } from './summaries.js';

export interface Search extends DicomPath {
  target: 'studies' | 'series' | 'instances';
  /** By keyword or tag, the keys of which one must match. */
  keys: Record<string, string[]>;
  /** Keywords, tags or `all`. */
  fields: string[];
  offset: number;
  limit: number;
  /** The service's address. */
  root: string;
}

interface SearchResult {
  count: number;
  matches: AsyncIterable<DataSet>;
  /** How many lie beyond this page. */
  remaining: number;
  /** Keys that can't be matched on. */
  ignored: string[];
}

/** An instance's attributes with the address of its profile, and the transfer syntaxes that lose nothing. */
export async function instanceMetadata(slide: StoredSlide, level: number, root: string): Promise<DataSet> {
  const instance = await instanceOf(slide, level);
  const profile = new BulkData(`${addressOf(root, slide.manifest, level)}/bulkdata/icc-profile`);
  return { ...describeInstance(instance, profile), AvailableTransferSyntaxUID: exactSyntaxes(instance) };
}

const slideAttributes = new WeakMap<SlideManifest, { study: DataSet; series: DataSet }>();

/** A study has one series, so a search for either may match on both. */
function attributesOf(manifest: SlideManifest): { study: DataSet; series: DataSet } {
  let found = slideAttributes.get(manifest);
  if (found) return found;
  const { study: own, series, instances } = summariesOf(manifest);
  const study = {
    ...own,
    InstanceAvailability: 'ONLINE',
    ModalitiesInStudy: 'SM',
    SOPClassesInStudy: WHOLE_SLIDE_CLASS,
    NumberOfStudyRelatedSeries: 1,
    NumberOfStudyRelatedInstances: instances.length,
  };
  found = { study, series: { ...study, ...series, NumberOfSeriesRelatedInstances: instances.length } };
  slideAttributes.set(manifest, found);
  return found;
}

async function slidesWithin(storage: Storage, { study, series }: DicomPath): Promise<SlideManifest[]> {
  if (study === undefined) return listStudies(storage);
  const id = await findStudy(storage, study);
  const slide = id === undefined ? undefined : await findSlide(storage, id);
  return slide && (series === undefined || series === uidsOf(slide).series) ? [slide] : [];
}

/** QIDO-RS (PS3.18, 10.6). Matches are ordered by slide id, then level. */
export async function search(storage: Storage, query: Search): Promise<SearchResult> {
  const tests = Object.entries(query.keys).map(([name, keys]) => {
    const keyword = keywordOf(name);
    return { name, keyword: keyword!, matches: keyword && matcherFor(keyword, keys) };
  });
  const slides = await slidesWithin(storage, query);
  if (!slides[0]) return { count: 0, matches: describe(storage, [], query), remaining: 0, ignored: [] };

  const testsOn = (sample: DataSet): typeof tests => tests.filter(({ keyword }) => keyword in sample);
  const onSlide = testsOn(attributesOf(slides[0]).series);
  const onInstance = testsOn(summariesOf(slides[0]).instances[0]!);
  const passes = (dataSet: DataSet, some: typeof tests): boolean =>
    some.every(({ keyword, matches }) => matches!(dataSet[keyword]));

  const found: [SlideManifest, number][] = [];
  for (const slide of slides) {
    if (!passes(attributesOf(slide).series, onSlide)) continue;
    for (const [level, instance] of summariesOf(slide).instances.entries()) {
      if (!passes(instance, onInstance)) continue;
      found.push([slide, level]);
      if (query.target !== 'instances') break;
    }
  }
  const page = found.slice(query.offset, query.offset + query.limit);
  return {
    count: page.length,
    matches: describe(storage, page, query),
    remaining: Math.max(0, found.length - query.offset - page.length),
    ignored: tests
      .filter((test) => !onSlide.includes(test) && !onInstance.includes(test))
      .map(({ name }) => name),
  };
}

async function* describe(
  storage: Storage,
  page: [SlideManifest, number][],
  { target, fields, keys, root, study }: Search,
): AsyncGenerator<DataSet> {
  const asked = [...fields, ...Object.keys(keys)].flatMap((name) => keywordOf(name.split('.')[0]!) ?? []);
  const all = fields.some((name) => name.toLowerCase() === 'all');
  for (const [manifest, level] of page) {
    const own = attributesOf(manifest);
    if (target !== 'instances') {
      const part = target === 'studies' ? 'study' : 'series';
      yield { ...own[part], ...pick(own.series, asked), RetrieveURL: addressOf(root, manifest, part) };
      continue;
    }
    const summary: DataSet = {
      ...own.series,
      ...summariesOf(manifest).instances[level],
      RetrieveURL: addressOf(root, manifest, level),
    };
    // The rest takes a look at the slide's tiles, which a search of the whole store makes only on request.
    if (study === undefined && !all && asked.every((keyword) => keyword in summary)) yield summary;
    else {
      const whole = await instanceMetadata({ storage, manifest }, level, root);
      yield { ...summary, ...(all ? whole : pick(whole, [...asked, 'AvailableTransferSyntaxUID'])) };
    }
  }
}

const pick = (dataSet: DataSet, keywords: Keyword[]): DataSet =>
  Object.fromEntries(
    keywords.filter((keyword) => keyword in dataSet).map((keyword) => [keyword, dataSet[keyword]]),
  );
