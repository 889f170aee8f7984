// A user's program, which the test compiles against the installed package and then runs.
import { NotFoundError, openStore, type SlideInfo } from 'tilehouse';
import { connect } from 'tilehouse/client';
import { serve } from 'tilehouse/server';

const store = await openStore('tilehouse-data');
const slides: SlideInfo[] = await store.listSlides();
const server = await serve(store, { port: 0 });
const client = connect(server.url);
const table = await client.sqlArrow('FROM slides');
const region = await client.slides.region('scan.tif', { x: 0, y: 0, width: 8, height: 4 });
const isNotFound = await store.slide('absent').catch((error: unknown) => error instanceof NotFoundError);

const page = await (await fetch(server.url)).text();
const assets: number[] = [];
for (const [, path] of page.matchAll(/(?:src|href)="\.\/([^"]+)"/g)) {
  const response = await fetch(`${server.url}/${path}`);
  await response.arrayBuffer();
  assets.push(response.status);
}

// Each of these would compile if a type had decayed to `any`.
export async function mistakes(): Promise<void> {
  // @ts-expect-error A width is a number.
  (await store.listSlides())[0].width.toUpperCase();
  // @ts-expect-error A port is a number.
  await serve(store, { port: 'any' });
  // @ts-expect-error A count of rows is a number.
  table.numRows.toUpperCase();
  // @ts-expect-error The engine's insides are not public.
  void store.storage;
}

await server.close();
await store.close();
const ids = slides.map(({ fileID }) => fileID);
console.log(JSON.stringify({ ids, rows: table.numRows, bytes: region.data.length, isNotFound, assets }));
