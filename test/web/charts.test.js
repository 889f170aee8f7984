import { expect, test } from 'vitest';
import { scaleOf } from '../../web/components/charts/scale.js';

const ticks = (...args) => scaleOf(...args).ticks.map(({ text }) => text);

test('a linear axis has round ticks around its values', () => {
  expect(ticks({}, [0.12, 0.58], 5)).toEqual(['0.1', '0.2', '0.3', '0.4', '0.5', '0.6']);
  expect(ticks({}, [-900, 1700], 3)).toEqual(['-1,000', '0', '1,000', '2,000']);
  expect(ticks({ whole: true, zero: true }, [2], 8)).toEqual(['0', '1', '2']);
});

test('a log axis gives each power of ten the same length', () => {
  expect(ticks({ scale: 'log' }, [2e-5, 0.3], 8)).toEqual(['1e-5', '1e-4', '0.001', '0.01', '0.1', '1']);
  expect(scaleOf({ scale: 'log' }, [1, 10_000], 4).share(10)).toBeCloseTo(0.25);
});

test.each([[[]], [[0]], [[5, 5]], [[-3]]])('an axis over %j still has a length', (values) => {
  const scale = scaleOf({}, values, 5);
  expect(scale.ticks.length).toBeGreaterThan(1);
  for (const value of values) expect(Math.abs(scale.share(value) - 0.5)).toBeLessThanOrEqual(0.5);
});
