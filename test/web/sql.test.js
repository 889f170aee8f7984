import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { connect } from '../../client/index.js';
import { errorOffset } from '../../web/pages/sql/error-place.js';
import { examplesFor } from '../../web/pages/sql/examples.js';
import { loadSchema } from '../../web/pages/sql/schema.js';
import { subquery } from '../../web/queries/text.js';
import { testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { openPage } from './browser.js';
import { runQuery, serveConsoleStore } from './console-store.js';

let url;
beforeAll(async () => void (url = await serveConsoleStore()), 60_000);

test('every example gives rows on a store with odd names, and runs on an empty one', async () => {
  const client = connect(url);
  const examples = examplesFor(await loadSchema(client));
  expect(examples).toHaveLength(9);
  for (const { title, sql } of examples) expect((await client.sql(sql)).rows, title).not.toEqual([]);
  const empty = connect(await serveStore(await temporaryStore()));
  const [only] = examplesFor(await loadSchema(empty));
  expect((await empty.sql(only.sql)).rows).toEqual([]);
});

test.each([
  "SELECT ';--' AS a; -- it's the end",
  "SELECT $$;--$$ AS a /* ' */ ;;\n",
  "-- it's\nSELECT ';--' a",
])('%j can be wrapped in another query', async (sql) =>
  expect((await connect(url).sql(`FROM ${subquery(sql)}`)).rows).toEqual([{ a: ';--' }]),
);

test.each([
  '\n\nSELECT 1,\n  wrong FROM slides',
  `SELECT ${'1, '.repeat(90)}wrong, ${'2, '.repeat(90)}3 FROM slides`,
])('an error leads to the word that caused it (%#)', async (sql) => {
  const { message } = await connect(url)
    .sql(sql)
    .catch((error) => error);
  expect(errorOffset(sql, message)).toBe(sql.indexOf('wrong'));
});

testWith('chromium')(
  'a linked query waits for Run, shows exact values as text, and downloads whole',
  async () => {
    const sql = `SELECT 9007199254740993 AS big, '<b>é\n</b>' AS text, range(500) AS vector, tileBytes FROM tiles LIMIT 1`;
    const { page, problems } = await openPage(`${url}/#/sql?q=${encodeURIComponent(sql)}`);
    await page.getByText('This query has not been run').waitFor();
    await page.getByRole('button', { name: 'Run' }).click();
    await page.locator('tbody img').waitFor();
    expect(await page.locator('tbody td').allTextContents()).toEqual([
      '9007199254740993',
      '<b>é\n</b>',
      '[0, 1, 2, 3, … 500 values]',
      '',
    ]);
    await page.waitForFunction(() => document.querySelector('tbody img').naturalWidth === 256);
    await page.getByRole('button', { name: 'Download' }).click();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: 'NDJSON' }).click(),
    ]);
    expect(readFileSync(await download.path(), 'utf8')).toContain(
      '{"big":9007199254740993,"text":"<b>é\\n</b>"',
    );
    await page.reload();
    await page.getByText(/^1 row in/).waitFor();
    expect(problems).toEqual([]);
  },
);

testWith('chromium')(
  'names are completed, an endless result is cut, and a slow query can be cancelled',
  async () => {
    const { page, problems } = await openPage(`${url}/#/sql`);
    await page.getByText('A map of tissue').waitFor();
    const editor = page.getByLabel('SQL query');
    await editor.fill('FROM tiles WHERE fileID = ');
    await page.keyboard.type("'a");
    await page.getByRole('option', { name: '50%' }).click();
    expect(await editor.textContent()).toBe(`FROM tiles WHERE fileID = 'a''s "b", 50%.tif'`);

    await runQuery(page, 'FROM range(1000000000000)');
    await page.getByText(/^The first 10,000 rows/).waitFor();
    await page.getByLabel('Next rows').click();
    await page.getByText('101–200 of 10,000').waitFor();
    expect(await page.locator('tbody tr').count()).toBe(100);

    await runQuery(page, 'SELECT sum(hash(range)) FROM range(1000000000000)');
    await page.getByRole('button', { name: 'Cancel' }).click();
    await page.getByText('Cancelled').waitFor();
    await page.getByRole('button', { name: 'History' }).click();
    expect(await page.locator('.sql-saved').count()).toBe(2);
    expect(problems).toEqual([]);
  },
);
