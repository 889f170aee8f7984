import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { patchesFrom, segmentsOf } from '../../support/search.js';
import { temporaryStore } from '../../support/workspace.js';

let state = 1;
const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;

/** Two handles on one set of points in the plane, with what it should hold kept beside it. */
async function changingSet() {
  const writer = await temporaryStore();
  await writer.features.create('set', { dimension: 2 });
  const reader = await temporaryStore({ location: writer.location });
  const held = new Map();
  async function write(fileID, count, append) {
    const before = (append && held.get(fileID)) || [];
    const points = Array.from({ length: count }, () => [random(), random()].map(Math.fround));
    const batch = { patches: patchesFrom(before.length, count), vectors: Float32Array.from(points.flat()) };
    await writer.features.write('set', fileID, batch, { append });
    held.set(fileID, [...before, ...points]);
  }
  for (const fileID of ['slide-a', 'slide-b', 'slide-c']) await write(fileID, 5500);
  await writer.features.index('set', { metric: 'l2' });
  return { writer, reader, held, write };
}

test('after any writes and removals, a search gives the nearest of exactly the rows that are there', async () => {
  const change = fc.record({
    kind: fc.constantFrom('replace', 'append', 'append', 'remove', 'index'),
    fileID: fc.constantFrom('slide-a', 'slide-b', 'slide-c', 'slide-d'),
    count: fc.constantFrom(1, 700, 3000),
  });
  const property = fc.asyncProperty(fc.array(change, { minLength: 8, maxLength: 8 }), async (changes) => {
    const { writer, reader, held, write } = await changingSet();
    for (const { kind, fileID, count } of changes) {
      const old = held.get(fileID)?.[0] ?? [0, 0];
      if (kind === 'index') await writer.features.index('set', { metric: 'l2' });
      else if (kind !== 'remove') await write(fileID, count, kind === 'append');
      else if (held.delete(fileID)) await writer.features.remove('set', { slide: fileID });

      for (const vector of [old, held.get(fileID)?.at(-1) ?? [1, 1]]) {
        const expected = [...held]
          .flatMap(([id, points]) =>
            points.map(([a, b], row) => [id, 10 * row, Math.hypot(a - vector[0], b - vector[1])]),
          )
          .sort((a, b) => a[2] - b[2])
          .slice(0, 5);
        const { matches } = await reader.features.search('set', { vector, k: 5, metric: 'l2' });
        expect(matches.map((match) => [match.fileID, match.x])).toEqual(
          expected.map((row) => row.slice(0, 2)),
        );
      }
    }
    await Promise.all([reader.close(), writer.close()]);
  });
  await fc.assert(property, { numRuns: 2, endOnFailure: true });
});

test('a write is seen at once by a reader that had stopped listing the unchanged set', async () => {
  const { reader, held, write } = await changingSet();
  const nearest = async (vector) =>
    (await reader.features.search('set', { vector, metric: 'l2' })).matches[0];
  for (let round = 0; round < 3; round++) await sleep(60, await nearest([0, 0]));
  await write('slide-d', 1);
  expect(await nearest(held.get('slide-d')[0])).toMatchObject({ fileID: 'slide-d', distance: 0 });
});

test("removing a slide takes its vectors out of the index's files, and a search then indexes the rest", async () => {
  const { writer, reader } = await changingSet();
  const holding = (fileID) => segmentsOf(writer, 'set').filter((path) => readFileSync(path).includes(fileID));
  expect(holding('slide-b')).toHaveLength(1);
  await writer.remove('slide-b', { withAttachments: true });
  expect(holding('slide-b')).toEqual([]);
  await reader.features.search('set', { vector: [0, 0], metric: 'l2' });
  await reader.features.indexing;
  expect([holding('slide-a').length, holding('slide-b').length]).toEqual([1, 0]);
});

test('a few new rows are indexed without indexing the others again', async () => {
  const { writer, write } = await changingSet();
  await write('slide-d', 800);
  const report = await writer.features.index('set', { metric: 'l2' });
  expect(report).toMatchObject({ rows: 17_300, indexedRows: 17_300, builtRows: 800 });
});
