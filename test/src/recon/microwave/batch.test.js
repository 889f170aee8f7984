import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { sharedDelayTable } from '../../../../src/recon/microwave/delay-table.js';
import { ring, sweepOf } from '../../../support/microwave.js';
import { projectRoot, pythonPath, testWith } from '../../../support/outside.js';
import { runUpload } from '../../../support/upload-job.js';
import { folderOf, runCommand, temporaryStore } from '../../../support/workspace.js';

const antennas = ring(8, 0.05);
const places = { 'ann/before': [0.01, 0.02, 0], 'ann/after': [-0.02, 0, 0], "o'neil/first": [0, -0.03, 0] };
const rig = sweepOf(antennas, []);
delete rig.scan;
const scans = Object.entries(places).map(([name, place]) => [
  `${name}.csv`,
  sweepOf(antennas, [[...place, 1]]).scan,
]);
const files = { ...rig, ...Object.fromEntries(scans) };
const damaged = { ...files, 'bob/first.csv': scans[0][1].slice(0, 5000) };

async function peaksIn(store, batch) {
  const { rows } = await store.sql(
    `SELECT patient, scan, peakX, peakY, peakZ FROM reconstructions WHERE batch = '${batch}' AND signalToClutterDb > 0`,
  );
  return Object.fromEntries(
    rows.map((row) => [`${row.patient}/${row.scan}`, [row.peakX, row.peakY, row.peakZ]]),
  );
}

test('a bad scan stops no other, and a second run does only what is missing', async () => {
  const [store, folder] = [await temporaryStore(), folderOf(damaged)];
  const args = [
    'recon',
    'microwave',
    folder,
    '--id',
    'trial',
    '--permittivity',
    '4',
    '--store',
    store.location,
  ];
  const first = await runCommand(args);
  expect(first.code).toBe(1);
  expect(first.stderr).toMatch(/trial\.bob\.first failed: .*first\.csv/);
  expect(first.stdout).toMatch(/trial\.ann\.before +10, 20, 0 [^]*Stored 3 scans/);
  expect(await peaksIn(store, 'trial')).toEqual(places);

  writeFileSync(join(folder, 'bob/first.csv'), scans[1][1]);
  const second = await runCommand([...args, '--json']);
  expect(second.code).toBe(0);
  const { reconstructions, skipped } = JSON.parse(second.stdout);
  expect([skipped, reconstructions[2]]).toMatchObject([3, { id: 'trial.bob.first', peak: [-0.02, 0, 0] }]);
  const again = await store.reconstructions.run('microwave', {
    id: 'again',
    from: 'trial.bob.first',
    method: 'dmas',
    permittivity: 4,
  });
  expect(again.results).toMatchObject({ patient: 'bob', scan: 'first', peak: [-0.02, 0, 0] });
});

test("the library runs a batch, says a shared fault or warning once, and keeps another's result", async () => {
  const [{ reconstructions }, inputs] = [await temporaryStore(), folderOf(files)];
  const request = { id: 'b', inputs, voxelSize: 0.005 };
  await expect(reconstructions.run('microwave', request)).rejects.toThrow(/runBatch/);
  await expect(reconstructions.runBatch('microwave', { ...request, size: 9 })).rejects.toThrow(/--size/);
  const warnings = [];
  await reconstructions.runBatch('microwave', { ...request, onWarning: (text) => warnings.push(text) });
  expect(warnings.filter((text) => text.includes('air'))).toHaveLength(1);
  await reconstructions.run('microwave', { id: 'c.ann.after', from: 'b.ann.before', voxelSize: 0.01 });
  const { failures } = await reconstructions.runBatch('microwave', { ...request, id: 'c' });
  expect(failures).toEqual([{ id: 'c.ann.after', message: expect.stringMatching(/already stored/) }]);
});

test('a repeated batch skips only the scans whose files and options are unchanged', async () => {
  const { reconstructions } = await temporaryStore();
  const run = (contents, options) =>
    reconstructions.runBatch('microwave', {
      id: 'b',
      inputs: folderOf(contents),
      voxelSize: 0.01,
      ...options,
    });
  await run(files);
  const changed = /other files or options. Give --replace/;
  expect(await run({ ...files, 'ann/after.csv': scans[0][1] })).toMatchObject({
    skipped: 2,
    failures: [{ id: 'b.ann.after', message: expect.stringMatching(changed) }],
  });
  await expect(run(files, { permittivity: 4 })).rejects.toThrow(changed);
  const moved = sweepOf(ring(8, 0.06), []);
  delete moved.scan;
  await expect(run({ ...files, ...moved })).rejects.toThrow(changed);
});

test('an uploaded archive of one scan in CSV files needs no `inputs`', async () => {
  const all = Object.entries({ ...rig, 'scan.csv': scans[0][1], 'README.txt': 'Taken on Monday.' });
  const body = zipSync(Object.fromEntries(all.map(([name, text]) => [name, Buffer.from(text)])));
  const params = { id: 'up', name: 'scan.zip', permittivity: 4 };
  const job = await runUpload(await temporaryStore(), 'microwave', params, body);
  expect(job).toMatchObject({ result: { reconstruction: { results: { peak: places['ann/before'] } } } });
});

test('an uploaded archive of patients is one job', async () => {
  const store = await temporaryStore();
  const body = zipSync(
    Object.fromEntries(Object.entries(damaged).map(([name, text]) => [`study/${name}`, Buffer.from(text)])),
  );
  const job = await runUpload(store, 'microwave', { id: 'up', name: 'study.zip', permittivity: 4 }, body);
  expect(job).toMatchObject({ status: 'succeeded', result: { batch: 'up', count: 3, failed: 1 } });
  expect(job.result.failures[0].message).toMatch(/^study\/bob\/first\.csv/);
  expect(await peaksIn(store, 'up')).toEqual(places);
});

testWith('python')("Python gets a batch's report, with its failures", async () => {
  const store = await temporaryStore();
  await store.reconstructions.run('microwave', {
    id: 'one',
    inputs: folderOf({ ...rig, 'scan.csv': scans[0][1] }),
  });
  const script = `import json, sys, tilehouse
print(json.dumps(tilehouse.connect(sys.argv[1]).reconstruct_batch("microwave", sys.argv[2], id="py", permittivity=4)))`;
  const { stdout } = await promisify(execFile)(
    pythonPath,
    ['-c', script, store.location, folderOf(damaged)],
    {
      env: {
        ...process.env,
        PYTHONPATH: join(projectRoot, 'python'),
        TILEHOUSE_COMMAND: join(projectRoot, 'dist/cli/main.js'),
      },
    },
  );
  expect(JSON.parse(stdout)).toMatchObject({
    batch: 'py',
    count: 3,
    failed: 1,
    failures: [{ id: 'py.bob.first' }],
  });
});

test('scans of one rig share a delay table, and another rig gets its own', () => {
  const grid = { first: [0, 0, 0], counts: [2, 1, 1], step: 3, within: null };
  const tableOf = (y) => sharedDelayTable({ grid, rows: [0, 1], antennas: [[0, y, 0]] });
  expect(tableOf(4)).toBe(tableOf(4));
  expect([tableOf(4), tableOf(0)].map(({ shares }) => [shares[0], shares[1]])).toEqual([
    [4, 5],
    [0, 3],
  ]);
});
