import { createHash, randomBytes } from 'node:crypto';
import { copyFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { translate } from '../../../src/query/spark/translate.js';
import { makeSlide } from '../../support/make-slide.js';
import { python, testWith } from '../../support/outside.js';
import { temporaryFolder, temporaryStore } from '../../support/workspace.js';

const IDS = ['007', "a%41 {b}[c]*'é.svs"];
const byKey = (rows) => rows.map((row) => JSON.stringify(row)).sort();

testWith('python', 'java')(
  'register gives Spark the tiles of the manifests, and Spark reads only what a query needs',
  async () => {
    const small = await makeSlide({ width: 200, height: 100 });
    // Noise doesn't compress, so this fills more than one row group.
    const noise = join(temporaryFolder(), 'noise.png');
    const raw = { width: 2048, height: 1280, channels: 3 };
    await sharp(randomBytes(2048 * 1280 * 3), { raw })
      .png({ compressionLevel: 0 })
      .toFile(noise);

    const stores = [];
    for (const scheme of ['single', 'multi']) {
      for (const format of ['parquet', 'orc']) {
        const store = await temporaryStore({
          location: join(temporaryFolder(), 'a [b] {c} 5%'),
          scheme,
          format,
        });
        for (const id of IDS) await store.ingest(small, { id });
        await store.ingest(noise, { id: 'noise', tileSize: 256 });
        // What a writer leaves before its commit, or after a crash.
        const tree = join(store.location, scheme === 'single' ? 'tiles' : 'tables');
        const file = join(
          tree,
          readdirSync(tree, { recursive: true }).find((path) => path.endsWith(format)),
        );
        copyFileSync(file, join(dirname(file), `0123456789abcdef.${format}`));
        stores.push({ store, scheme });
      }
    }

    const answers = await python('register_with_spark.py', ...stores.map(({ store }) => store.location));
    for (const [at, { store, scheme }] of stores.entries()) {
      const { names, tiles, own, slide, level, range } = answers[at];
      const { rows } = await store.sql('SELECT fileID, imageLevel, tileIndex, tileBytes FROM tiles');
      const expected = rows.map(({ tileBytes, ...key }) => ({
        ...key,
        digest: createHash('md5').update(tileBytes).digest('hex'),
      }));
      expect(names).toEqual(['tiles', 'slide.007']);
      expect(byKey(tiles)).toEqual(byKey(expected));

      const ofSlide = rows.filter(({ fileID }) => fileID === '007');
      const levelCount = new Set(ofSlide.map(({ imageLevel }) => imageLevel)).size;
      expect(own).toEqual(ofSlide.map(() => '007'));
      expect(slide).toEqual({
        rows: own.length,
        scanned: own.length,
        files: scheme === 'single' ? levelCount : 1,
      });
      expect(level).toEqual({ rows: 40, scanned: 40, files: 1 });
      expect(range).toMatchObject({ rows: 4, files: 1 });
      expect(range.scanned).toBeLessThan(40);
    }
  },
);

const isTable = (name) => ['tiles', 'slides', 'slide.a"`.svs', 'features.uni'].includes(name.toLowerCase());

test("tables and parameters are put into Spark's spelling, and text and comments are left alone", () => {
  const sql = `SELECT 'slides ?', features.x, ? FROM slide."a""\`.svs", Features . uni features, "tiles" -- $9 slides\n WHERE $1 = ?;`;
  expect(translate({ sql, params: [1, 'b'] }, isTable)).toEqual({
    sql: `SELECT 'slides ?', features.x, :p0 FROM \`slide.a"\`\`.svs\`, \`Features.uni\` features, "tiles" -- $9 slides\n WHERE :p0 = :p1`,
    params: { p0: 1, p1: 'b' },
    tables: ['slide.a"`.svs', 'Features.uni', 'tiles'],
  });
});

test('a missing or unused parameter is an error on Spark too', () => {
  expect(() => translate({ sql: 'SELECT $id', params: {} }, isTable)).toThrow('$id has no value');
  expect(() => translate({ sql: 'SELECT 1', params: { id: 1 } }, isTable)).toThrow('no parameter $id');
});
