import { readFileSync, writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { makeSlide, wavePixels } from '../../support/make-slide.js';
import { psnr } from '../../support/pixels.js';
import { serveStore, temporaryStore } from '../../support/workspace.js';

const [STUDY, SERIES, INSTANCE, PATIENT, URL_TAG] = [
  '0020000D',
  '0020000E',
  '00080018',
  '00100020',
  '00081190',
];
const [JPEG, PLAIN] = ['1.2.840.10008.1.2.4.50', '1.2.840.10008.1.2.1'];
const size = { width: 150, height: 100 };
const jpegSource = await makeSlide(size);
const losslessSource = await makeSlide({ ...size, tiff: { compression: 'deflate' } });
const LONG_ID = `x\\${'é'.repeat(60)}`;

const store = await temporaryStore();
await store.ingest(jpegSource, { id: 'copied' });
await store.ingest(losslessSource, { id: 'cropped', codec: 'jpeg', tileSize: 64 });
await store.ingest(losslessSource, { id: 'lossless', tileSize: 64, mpp: 0.5 });
await store.ingest(losslessSource, { id: LONG_ID, tileSize: 3000 });
const root = `${await serveStore(store)}/dicomweb`;

const first = (dataSet, tag) => dataSet[tag].Value[0];
async function search(path, at = root) {
  const response = await fetch(`${at}/${path}`);
  return response.status === 204 ? [] : response.json();
}
const idsOf = async (path) => (await search(path)).map((each) => first(each, PATIENT));
const instanceOf = async (id, at) => first((await search(`instances?PatientID=${id}`, at))[0], URL_TAG);
const get = (address, accept = '*/*') => fetch(address, { headers: { accept } });
const bytesOf = async (response) => Buffer.from(await response.arrayBuffer());
const related = (type, syntax) =>
  `multipart/related; type="${type}"${syntax ? `; transfer-syntax=${syntax}` : ''}`;

async function partsOf(response) {
  const [, boundary] = /boundary=(.+)/.exec(response.headers.get('content-type'));
  const parts = `\r\n${(await bytesOf(response)).toString('latin1')}`.split(`\r\n--${boundary}`);
  expect([parts[0], parts.at(-1)]).toEqual(['', '--\r\n']);
  return parts.slice(1, -1).map((part) => {
    const [, type, body] = /^\r\nContent-Type: (.*?)\r\n\r\n(.*)$/s.exec(part);
    return { type, bytes: Buffer.from(body, 'latin1') };
  });
}

describe('a search', () => {
  test.each([
    ['studies?PatientID=c*', ['copied', 'cropped']],
    ['studies?00100020=C%3FOP*D', ['cropped']],
    ['studies?PatientID=c.pied', []],
    ['studies?PatientID=c*&StudyDate=20000101-&offset=1', ['cropped']],
    ['studies?StudyDate=-19991231', []],
    ['studies?AccessionNumber=7', []],
    ['studies?AccessionNumber=&limit=1', ['copied']],
    ['studies?offset=4', []],
    ['series?Modality=CT,SM&ContainerIdentifier=lossless', ['lossless']],
    ['instances?InstanceNumber=2&PatientID=*ss', ['lossless']],
    ['studies/1.2.3/series', []],
  ])('%s finds %j', async (path, ids) => expect(await idsOf(path)).toEqual(ids));

  test('takes a list of UIDs', async () => {
    const [a, , c] = (await search('studies')).map((study) => first(study, STUDY));
    expect(await idsOf(`studies?StudyInstanceUID=${c},${a}`)).toEqual(['copied', 'lossless']);
  });

  test('adds the fields asked for', async () => {
    const photometric = async (fields) => (await search(`instances?limit=1${fields}`))[0]['00280004']?.Value;
    expect(await photometric('')).toBeUndefined();
    for (const field of ['all', '00280004', 'InstitutionName,PhotometricInterpretation'])
      expect(await photometric(`&includefield=${field}`)).toEqual(['YBR_FULL_422']);
  });

  test('keeps a field of the summary that is asked for too', async () => {
    const study = first((await search('studies?PatientID=copied'))[0], STUDY);
    const [instance] = await search(`studies/${study}/instances?includefield=RetrieveURL`);
    expect(first(instance, URL_TAG)).toContain(`/studies/${study}/series/`);
  });

  test('says that pixels have been lossy, even if the store keeps them without further loss', async () => {
    const other = await temporaryStore();
    await other.ingest(jpegSource, { id: 'a', codec: 'png' });
    await other.ingest(losslessSource, { id: 'b' });
    const at = `${await serveStore(other)}/dicomweb`;
    const lossOf = async (id) =>
      first((await search(`instances?PatientID=${id}&includefield=all`, at))[0], '00282110');
    expect([await lossOf('a'), await lossOf('b')]).toEqual(['01', '00']);
  });

  test('warns of further matches, and of keys that it ignored', async () => {
    const { headers } = await fetch(`${root}/studies?limit=1&InstitutionName=x`);
    expect(headers.get('warning')).toMatch(/There are 3 additional results.*ignored: InstitutionName/);
  });

  test.each(['limit=-1', 'offset=x', 'StudyDate=May', 'a%0Ab=1'])('refuses %s', async (query) => {
    expect((await fetch(`${root}/studies?${query}`)).status).toBe(400);
  });

  test('gives addresses as a proxy names the server', async () => {
    const headers = { 'X-Forwarded-Host': 'slides.example', 'X-Forwarded-Proto': 'https' };
    const [study] = await (await fetch(`${root}/studies`, { headers })).json();
    expect(first(study, URL_TAG)).toBe(`https://slides.example/dicomweb/studies/${first(study, STUDY)}`);
  });

  test('cuts an id to what DICOM can hold', async () => {
    expect(await idsOf('studies?PatientID=x*')).toEqual([`x_${'é'.repeat(29)}...`]);
  });
});

test('a slide with no scale says so, and one with a scale does not', async () => {
  const metadata = async (id) => (await fetch(`${await instanceOf(id)}/metadata`)).text();
  expect(await metadata('cropped')).toMatch(/cropped \(no scale\).*NO SCALE/);
  expect(await metadata('lossless')).not.toMatch(/no scale/i);
});

describe('frames', () => {
  const corner = () => sharp(losslessSource).extract({ left: 128, top: 64, width: 22, height: 36 });
  const cornerOf = (image) => image.extract({ left: 0, top: 0, width: 22, height: 36 }).raw().toBuffer();

  test.each(['*/*', related('*/*'), related('image/jpeg', JPEG), related('application/octet-stream', '*')])(
    'are the stored tiles, in the order asked for, with Accept: %s',
    async (accept) => {
      const slide = await store.slide('copied');
      const parts = await partsOf(await get(`${await instanceOf('copied')}/frames/6,2`, accept));
      expect(parts.map(({ bytes }) => bytes)).toEqual([
        await slide.readTileAt(0, 2, 1),
        await slide.readTileAt(0, 1, 0),
      ]);
      expect(parts[0].type).toContain(`transfer-syntax=${JPEG}`);
    },
  );

  test('are uncompressed RGB on request', async () => {
    const [part] = await partsOf(
      await get(`${await instanceOf('copied')}/frames/1`, related('application/octet-stream')),
    );
    const tile = await (await store.slide('copied')).readTileAt(0, 0, 0);
    expect(part.bytes.equals(await sharp(tile).raw().toBuffer())).toBe(true);
  });

  test('are full size where the stored tile is cropped, with its pixels unchanged', async () => {
    const frame = await bytesOf(await get(`${await instanceOf('cropped')}/frames/6`, 'image/jpeg'));
    const tile = await (await store.slide('cropped')).readTileAt(0, 2, 1);
    expect(await sharp(frame).metadata()).toMatchObject({ width: 64, height: 64 });
    expect((await cornerOf(sharp(frame))).equals(await sharp(tile).raw().toBuffer())).toBe(true);
  });

  test('of a lossless level are exact, unless the client prefers JPEG, which is then coded as RGB', async () => {
    const address = `${await instanceOf('lossless')}/frames/6`;
    const [jpeg, plain] = [related('image/jpeg', JPEG), related('application/octet-stream', PLAIN)];
    const expected = await corner().raw().toBuffer();
    const [exact] = await partsOf(await get(address, `${jpeg}, ${plain}`));
    const raw = { width: 64, height: 64, channels: 3 };
    expect((await cornerOf(sharp(exact.bytes, { raw }))).equals(expected)).toBe(true);
    const [lossy] = await partsOf(await get(address, `${jpeg}, ${plain}; q=0.5`));
    expect(lossy.bytes.toString('latin1')).toMatch(/R.{2}G.{2}B/s);
    expect(psnr(await cornerOf(sharp(lossy.bytes)), expected)).toBeGreaterThan(40);
  });

  test('of a huge tiling are 256 pixels a side', async () => {
    const frame = await get(`${await instanceOf('x*')}/frames/1`, 'application/octet-stream');
    expect((await bytesOf(frame)).length).toBe(256 * 256 * 3);
  });

  test.each([
    [406, '1', related('image/jp2', '1.2.840.10008.1.2.4.90')],
    [406, '1', related('image/jpeg', '1.2.840.10008.1.2.4.70')],
    [406, '1,2', 'image/jpeg'],
    [404, '1,7', '*/*'],
    [400, '0', '*/*'],
  ])('answer %i for %s with Accept: %s', async (status, frames, accept) => {
    expect((await get(`${await instanceOf('copied')}/frames/${frames}`, accept)).status).toBe(status);
  });

  test('are cached apart in each transfer syntax', async () => {
    const address = `${await instanceOf('copied')}/frames/1`;
    const etag = (await get(address, 'image/jpeg')).headers.get('etag');
    const again = async (accept) =>
      (await fetch(address, { headers: { accept, 'If-None-Match': etag } })).status;
    expect([await again('image/jpeg'), await again('application/octet-stream')]).toEqual([304, 200]);
  });

  test('are rendered as ordinary images, and so is the slide', async () => {
    const instance = await instanceOf('lossless');
    const frame = await bytesOf(await get(`${instance}/frames/6/rendered`, 'image/png'));
    expect((await cornerOf(sharp(frame))).equals(await corner().raw().toBuffer())).toBe(true);
    const whole = await bytesOf(await get(`${instance}/rendered`, 'image/png'));
    expect((await sharp(whole).raw().toBuffer()).equals(wavePixels(150, 100))).toBe(true);
    const thumbnail = await bytesOf(await get(`${instance.split('/series')[0]}/thumbnail?viewport=60,60`));
    expect(await sharp(thumbnail).metadata()).toMatchObject({ format: 'jpeg', width: 60, height: 40 });
  });
});

test("UIDs outlive a restart and a conversion, and only the study's a replacement", async () => {
  const own = await temporaryStore();
  await own.ingest(jpegSource, { id: 'a' });
  const at = `${await serveStore(own)}/dicomweb`;
  const uids = async (from) =>
    (await search('instances', from)).flatMap((each) =>
      [STUDY, SERIES, INSTANCE].map((tag) => first(each, tag)),
    );
  const before = await uids(at);
  for (const uid of before) expect(uid).toMatch(/^2\.25\.[1-9]\d{0,38}$/);
  const old = await instanceOf('a', at);

  await own.convert({ scheme: 'multi', format: 'orc' });
  const restarted = `${await serveStore(await temporaryStore({ location: own.location }))}/dicomweb`;
  expect((await fetch(`${old.replace(at, restarted)}/frames/1`)).status).toBe(200);
  expect(await uids(restarted)).toEqual(before);

  await own.ingest(await makeSlide({ ...size, seed: 1 }), { id: 'a', replace: true });
  expect(new Set((await uids(at)).filter((uid) => before.includes(uid)))).toEqual(new Set([before[0]]));
  expect((await fetch(`${old}/frames/1`)).status).toBe(404);
});

test('an unscanned tile of an RGB-coded level is a white frame, coded as RGB too', async () => {
  // At this quality libvips leaves the samples as RGB.
  const path = await makeSlide({ ...size, tiff: { quality: 95 } });
  const tiff = readFileSync(path);
  let entry = tiff.readUInt32LE(4) + 2;
  const [TILE_BYTE_COUNTS, SHORT] = [325, 3];
  while (tiff.readUInt16LE(entry) !== TILE_BYTE_COUNTS) entry += 12;
  tiff.writeUIntLE(0, tiff.readUInt32LE(entry + 8), tiff.readUInt16LE(entry + 2) === SHORT ? 2 : 4);
  writeFileSync(path, tiff);
  const own = await temporaryStore();
  await own.ingest(path, { id: 'sparse' });
  const instance = await instanceOf('sparse', `${await serveStore(own)}/dicomweb`);
  expect(first((await search('metadata', instance))[0], '00280004')).toBe('RGB');
  const [{ type, bytes }] = await partsOf(await get(`${instance}/frames/1`));
  expect(type).toContain(JPEG);
  expect(bytes.toString('latin1')).toMatch(/R.{2}G.{2}B/s);
  expect((await sharp(bytes).raw().toBuffer()).equals(Buffer.alloc(64 * 64 * 3, 255))).toBe(true);
});
