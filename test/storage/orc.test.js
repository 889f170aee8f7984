import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PbfWriter } from 'pbf';
import { expect, test } from 'vitest';
import { FileWriter } from '../../storage/file-writer.js';
import { openBackend } from '../../storage/open-backend.js';
import { appendIntegerRuns } from '../../storage/orc/integer-runs.js';
import { createOrcWriter } from '../../storage/orc/table-writer.js';
import { python, testWith } from '../support/outside.js';
import { temporaryFolder } from '../support/workspace.js';

const sequence = (length, valueAt) => Array.from({ length }, (_, at) => valueAt(at));

test.each([
  ['100 sevens', sequence(100, () => 7), [0x61, 0x00, 0x07]],
  ['100 down to 1', sequence(100, (at) => 100 - at), [0x61, 0xff, 0x64]],
  ['values with no run', [2, 3, 16_384], [0xfd, 0x02, 0x03, 0x80, 0x80, 0x01]],
])('%s are encoded as the ORC specification has it', (_, values, bytes) => {
  const out = new PbfWriter();
  appendIntegerRuns(out, values, false);
  expect([...out.finish()]).toEqual(bytes);
});

const columns = {
  constant: ['int32', () => -(2 ** 31)],
  longestStep: ['int32', (row) => row * 127],
  tooLongStep: ['int32', (row) => row * 128],
  falling: ['int32', (row) => 5 - row * 128],
  shortRuns: ['int32', (row) => (row % 7 < 3 ? 0 : (row * row) % 1009)],
  huge: ['int64', (row) => 2 ** 52 - row * row],
  hugeNegative: ['int64', (row) => -(2 ** 40) - row * 1001],
  share: ['float64', (row) => row / 7 - 3],
  text: ['constantText', (row) => (row < 300 ? 'Ünï' : '007')],
  bytes: ['blob', (row) => Buffer.alloc(row % 5 === 0 ? 0 : (row * 31) % 400, row)],
};

async function writeTable(stripeRows) {
  const folder = temporaryFolder();
  const rows = [];
  const offsets = [];
  await FileWriter.write(openBackend(folder), { key: 'table.orc', role: 'tiles' }, (file) => {
    const table = createOrcWriter(
      file,
      Object.entries(columns).map(([name, [type]]) => ({ name, type })),
    );
    for (const count of stripeRows) {
      const values = {};
      for (const [name, [, valueAt]] of Object.entries(columns))
        values[name] = sequence(count, (at) => valueAt(rows.length + at));
      offsets.push(...table.append({ rows: count, values: { ...values, text: values.text[0] } }));
      rows.push(
        ...sequence(count, (at) =>
          Object.fromEntries(Object.keys(values).map((name) => [name, values[name][at]])),
        ),
      );
    }
    table.finish();
  });
  return { path: join(folder, 'table.orc'), rows, offsets };
}

test('each blob is one range of bytes, at the offset that the writer gives', async () => {
  const { path, rows, offsets } = await writeTable([300, 1]);
  const file = readFileSync(path);
  expect(rows.map(({ bytes }, row) => file.subarray(offsets[row], offsets[row] + bytes.length))).toEqual(
    rows.map(({ bytes }) => bytes),
  );
});

testWith('python')(
  'pyorc reads extreme values, seeks by the row index, and finds exact statistics',
  async () => {
    const stripeRows = [300, 1, 64, 65];
    const { path, rows } = await writeTable(stripeRows);
    const [read, empty] = await python('read_orc.py', path, (await writeTable([])).path);
    expect(read.rows).toEqual(
      rows.map((row) => ({ ...row, bytes: createHash('sha256').update(row.bytes).digest('hex') })),
    );
    expect(read.seeksAgree).toBe(true);
    expect(empty.rows).toEqual([]);

    const statisticsOf = (part) =>
      Object.fromEntries(
        Object.keys(columns).map((name) => {
          const sorted = part
            .map((row) => (name === 'bytes' ? null : row[name]))
            .sort((a, b) => (a < b ? -1 : 1));
          return [
            name,
            { number_of_values: part.length, minimum: sorted[0], maximum: sorted.at(-1), has_null: false },
          ];
        }),
      );
    expect(read.statistics).toEqual(statisticsOf(rows));
    expect(read.stripes).toEqual(
      stripeRows.map((count) => ({ rows: count, statistics: statisticsOf(rows.splice(0, count)) })),
    );
  },
);
