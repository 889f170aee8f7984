// What `sql --spark` runs, against DuckDB. These tests share the cluster of the file that calls them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect } from 'vitest';
import { encodeResult } from '../../../src/query/output/index.js';
import { runOnSpark } from '../../../src/query/spark/run.js';
import { collection, feature, fileOf, square, storeWithSlides } from '../../support/annotations.js';
import { imageFolder } from '../../support/image-sets.js';
import { testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';
import { batchAt, cornersOf } from '../features/rows.js';

async function fullStore() {
  const store = await storeWithSlides('a.svs', '007');
  await store.features.create('uni', { dimension: 3 });
  await store.features.write('uni', '007', batchAt(cornersOf(3, 2)));
  const shape = feature('Tumor', [square(10, 10, 50)], 'Polygon', { measurements: { depth: 1.5 } });
  await store.annotations.import('a.svs', fileOf(collection(shape)), { layer: '1' });
  await store.images.import(await imageFolder(['train/x/1.png', 'train/y/2.png', 'test/x/3.png']), {
    id: '12',
  });
  return store;
}

/** `setting` gives a `spark` handle on any store. */
export function testSqlOnSpark(setting) {
  let made;
  async function onSpark(sql, format = 'json', params = []) {
    const [{ spark }, store] = [await setting(), await (made ??= fullStore())];
    const result = await runOnSpark(spark.runner.driver, store.storage, store.queries, { sql, params });
    return buffer(await encodeResult(result, format));
  }
  async function expectAsDuckDb(sql, format = 'json', params = []) {
    const ours = await onSpark(sql, format, params);
    const theirs = await buffer((await made).sqlBytes(sql, format, { params }));
    expect(ours.toString('latin1'), sql).toBe(theirs.toString('latin1').replace('"GEOMETRY"', '"BLOB"'));
  }

  testWith('spark')(
    "the tables have the same columns, types and rows in Spark's SQL as in DuckDB's",
    async () => {
      await expectAsDuckDb('SELECT * FROM slide."a.svs" WHERE imageLevel = ? AND tileIndex < 4', 'json', [0]);
      await expectAsDuckDb('SELECT * FROM features."uni" ORDER BY x, y LIMIT 9');
      await expectAsDuckDb('SELECT * FROM images ORDER BY imageIndex LIMIT 9');
      for (const table of ['slides', 'annotations', 'predictions', 'reconstructions', 'metadata'])
        await expectAsDuckDb(`SELECT * FROM ${table}`);
      await expectAsDuckDb(
        "SELECT * FROM tiles WHERE fileID = '007' AND imageLevel = 0 AND tileIndex = 2",
        'zip',
      );
    },
  );

  testWith('spark')('every table can be made, even one without rows', async () => {
    const { rows } = JSON.parse(await onSpark('SHOW TABLES'));
    expect(rows.map(({ tableName }) => tableName.toLowerCase())).toEqual(
      expect.arrayContaining(['models', 'matrices', 'featuresets', 'features.uni', 'slide.007']),
    );
  });

  testWith('spark')('values come from Spark without loss', () =>
    expectAsDuckDb(
      `SELECT 9007199254740993 AS a, CAST('NaN' AS DOUBLE) AS b, CAST('-inf' AS FLOAT) AS c, DATE '1969-07-20' AS d,
        CAST('-12345678901234567890123456789012.345' AS DECIMAL(38, 3)) AS e, 'é' AS e, CAST(NULL AS BOOLEAN) AS f`,
    ),
  );

  testWith('spark')('Spark is given only queries, and its objections are passed on', async () => {
    const out = join(temporaryFolder(), 'out');
    const write = `WITH t AS (SELECT 1) INSERT OVERWRITE DIRECTORY '${out}' USING csv SELECT * FROM t`;
    await expect(onSpark(write)).rejects.toThrow(/write one SELECT/);
    expect(existsSync(out)).toBe(false);
    await expect(onSpark('SELECT * FROM tile')).rejects.toThrow(
      /no table "tile" on Spark\. Did you mean "?tiles/,
    );
    await expect(onSpark('SELECT tisue FROM tiles')).rejects.toThrow(/`tisue` cannot be resolved/);
  });
}
