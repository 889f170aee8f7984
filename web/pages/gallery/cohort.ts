import type { LabelValue, SlideSummary, SqlResult, SqlValue } from '../../../client/index.js';

/** Something that slides can be filtered and sorted by. */
export interface Field {
  /** Its name in the address: `vendor`, or `label.` and a label's name. */
  key: string;
  title: string;
  /** Numbers and dates with many values are filtered by a range; everything else by ticking values. */
  range?: 'number' | 'date';
  /** One for each slide. */
  values: LabelValue[];
  /** The same as text, which is empty for no value. */
  texts: string[];
  /** The different texts, in the order in which they are offered. */
  choices: string[];
  unit?: string;
}

/** All slides, and what is known of them. Elsewhere a slide is its place in `slides`. */
export interface Cohort {
  slides: SlideSummary[];
  fields: Field[];
  labels: Field[];
}

const MOST_CHOICES_OF_A_NUMBER = 12;

/** Puts "slide 2" before "slide 10". */
export const compareText = new Intl.Collator('en', { numeric: true }).compare;

function fieldOf(key: string, title: string, values: LabelValue[], isDate = false): Field {
  const texts = values.map((value) => String(value ?? ''));
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  const isNumber = values.some((value) => typeof value === 'number');
  const many = counts.size > MOST_CHOICES_OF_A_NUMBER;
  // The order doesn't follow the filters, so a box stays under the pointer that ticked it.
  const order = (a: string, b: string): number =>
    isNumber ? Number(a) - Number(b) : many ? counts.get(b)! - counts.get(a)! : compareText(a, b);
  const choices = [...counts.keys()].sort((a, b) => Number(a === '') - Number(b === '') || order(a, b));
  const range = !many ? undefined : isNumber ? 'number' : isDate ? 'date' : undefined;
  return { key, title, values, texts, choices, range };
}

/** Dates become ISO 8601 text, which sorts as they do. */
function labelOf(value: SqlValue | undefined): LabelValue {
  if (value instanceof Date) return value.toISOString().replace(/(T00:00:00\.000|\.000)?Z$/, '');
  return typeof value === 'bigint' ? String(value) : ((value ?? null) as LabelValue);
}

export function cohortOf(slides: SlideSummary[], table: SqlResult | undefined): Cohort {
  const rows = new Map(table?.rows.map((row) => [row['fileID'], row]));
  const slideRows = slides.map(({ fileID }) => rows.get(fileID));
  const labels = (table?.columns ?? [])
    .filter(({ name }) => name !== 'fileID')
    .map(({ name, type }) =>
      fieldOf(
        `label.${name}`,
        name,
        slideRows.map((row) => labelOf(row?.[name])),
        /^(date|timestamp)/i.test(type),
      ),
    )
    .filter(({ choices }) => choices.some(Boolean));
  const vendor = fieldOf(
    'vendor',
    'Vendor',
    slides.map((slide) => slide.vendor),
  );
  const magnification = fieldOf(
    'magnification',
    'Magnification',
    slides.map((slide) => slide.magnification),
  );
  return { slides, labels, fields: [vendor, { ...magnification, unit: '×' }, ...labels] };
}

export const choiceName = ({ unit = '' }: Field, text: string): string => (text ? text + unit : 'No value');
