import { expect, test } from 'vitest';
import { cohortOf } from '../../web/pages/gallery/cohort.js';
import { select, sorted } from '../../web/pages/gallery/selection.js';

const days = Array.from({ length: 20 }, (_, at) => at + 1);
const cohort = cohortOf(
  [...days, 21].map((day) => ({ fileID: `s${day}`, vendor: 'aperio', magnification: null })),
  {
    columns: [
      { name: 'dose', type: 'DOUBLE' },
      { name: 'cut', type: 'TIMESTAMP' },
    ],
    rows: days.map((day) => ({
      fileID: `s${day}`,
      dose: day - 10.5,
      cut: new Date(Date.UTC(2024, 0, day, 15)),
    })),
  },
);
const shown = (search, sort = 'name') =>
  select(cohort, sorted(cohort, sort), new URLSearchParams(search)).shown.map((slide) => slide + 1);

test('numbers and dates with many values are filtered by ranges that include their ends', () => {
  expect(cohort.labels.map(({ range }) => range)).toEqual(['number', 'date']);
  expect(shown('from.label.dose=-1.5&to.label.dose=0.5')).toEqual([9, 10, 11]);
  expect(shown('to.label.cut=2024-01-02')).toEqual([1, 2]);
  expect(shown('from.label.cut=2024-01-19')).toEqual([19, 20]);
});

test('slides with no value come last in both directions, and can be asked for', () => {
  expect(shown('', 'label.dose')).toEqual([...days, 21]);
  expect(shown('', '-label.dose')).toEqual([...days.toReversed(), 21]);
  expect(shown('label.dose=')).toEqual([21]);
});
