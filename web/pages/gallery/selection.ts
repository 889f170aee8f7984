import type { LabelValue } from '../../../client/index.js';
import { type Cohort, compareText, type Field } from './cohort.js';

/** The orders that every store has, by their names in the address. Labels add theirs. */
export const ORDERS = {
  name: 'Name',
  added: 'Date added',
  size: 'Size',
  magnification: 'Magnification',
};

/** A leading minus in `sort` turns the order round. Slides with no value come last either way. */
export function sorted({ slides, fields }: Cohort, sort: string): number[] {
  const key = sort.replace(/^-/, '');
  const sign = key === sort ? 1 : -1;
  const values: LabelValue[] =
    fields.find((field) => field.key === key)?.values ??
    slides.map((slide) =>
      key === 'added' ? Date.parse(slide.ingestedAt) : key === 'size' ? slide.storedBytes : slide.fileID,
    );
  const compare = (a: LabelValue, b: LabelValue): number => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return sign * (typeof a === 'string' ? compareText(a, String(b)) : Number(a) - Number(b));
  };
  return [...slides.keys()].sort(
    (a, b) => compare(values[a]!, values[b]!) || compareText(slides[a]!.fileID, slides[b]!.fileID),
  );
}

const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/** Whether every word of `search` occurs in `text`, whatever the case and accents. */
export function matcherOf(search: string): (text: string) => boolean {
  const words = folded(search).split(/\s+/);
  return (text) => words.every((word) => folded(text).includes(word));
}

const searchTexts = new WeakMap<Cohort, string[]>();

function searchTest(cohort: Cohort, search: string): (slide: number) => boolean {
  const words = folded(search).split(/\s+/).filter(Boolean);
  if (words.length === 0) return () => true;
  const texts =
    searchTexts.get(cohort) ??
    cohort.slides.map(({ fileID, vendor }, slide) =>
      folded([fileID, vendor, ...cohort.labels.map((label) => label.texts[slide])].join(' ')),
    );
  searchTexts.set(cohort, texts);
  return (slide) => words.every((word) => texts[slide]!.includes(word));
}

export const isFilter = (name: string): boolean =>
  /^((from|to)\.)?(vendor$|magnification$|label\.)/.test(name);

function fieldTest(field: Field, query: URLSearchParams): ((slide: number) => boolean) | undefined {
  const ticked = new Set(query.getAll(field.key));
  const [from, to] = [query.get(`from.${field.key}`), query.get(`to.${field.key}`)];
  if (ticked.size === 0 && !from && !to) return undefined;
  // A time is cut to its date, so that the last day of a range counts whole.
  const beyond = (value: LabelValue, limit: string): number =>
    typeof value === 'number'
      ? value - Number(limit)
      : compareText(String(value).slice(0, limit.length), limit);
  return (slide) => {
    const value = field.values[slide]!;
    if (ticked.size > 0 && !ticked.has(field.texts[slide]!)) return false;
    if (value === null) return !from && !to;
    return (!from || beyond(value, from) >= 0) && (!to || beyond(value, to) <= 0);
  };
}

export interface Selection {
  shown: number[];
  /** How many slides have each text of a field, among those that pass the search and the other fields' filters. */
  countsOf: (field: Field) => Map<string, number>;
}

/** A slide must pass the search and every field's filter; within a field, any ticked value will do. */
export function select(cohort: Cohort, order: number[], query: URLSearchParams): Selection {
  const tests = cohort.fields.flatMap((field) => {
    const passes = fieldTest(field, query);
    return passes ? { field, passes, onlyFailing: [] as number[] } : [];
  });
  const shown: number[] = [];
  for (const slide of order.filter(searchTest(cohort, query.get('q') ?? ''))) {
    const failed = tests.filter(({ passes }) => !passes(slide));
    if (failed.length === 0) shown.push(slide);
    else if (failed.length === 1) failed[0]!.onlyFailing.push(slide);
  }
  const countsOf = (field: Field): Map<string, number> => {
    const counts = new Map<string, number>();
    for (const slide of shown.concat(tests.find((test) => test.field === field)?.onlyFailing ?? []))
      counts.set(field.texts[slide]!, (counts.get(field.texts[slide]!) ?? 0) + 1);
    return counts;
  };
  return { shown, countsOf };
}
