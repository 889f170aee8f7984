// What arrives over a connection.
import { once } from 'node:events';
import { connect } from 'node:net';
import { negotiate, packagings } from '#dist/api/dicomweb/negotiation.js';
import { areaOf, canonicalGeometry, sizeOf } from '#dist/api/iiif/geometry.js';
import { imageParams } from '#dist/api/iiif/parameters.js';
import { parse, rectangle } from '#dist/api/parameters.js';
import { viewQuery } from '#dist/api/reconstructions/parameters.js';
import { matcherFor } from '#dist/src/formats/dicom/matching.js';
import { greetingOf, startPmiServer } from '#dist/src/jobs/ranks/mpi/pmi-server.js';
import { parsePlainQuery } from '#dist/src/query/plain/parse.js';
import { select } from '#dist/src/recon/view/selection.js';
import { decodeMessages } from '#dist/src/streams/message.js';
import { parseXml } from '#dist/storage/s3/xml.js';
import { npy } from '../seeds/arrays.js';

const SLIDE = { width: 5000, height: 3000 };
const request = (cases, seeds, run) => ({ cases, text: true, nameless: true, seeds: () => seeds, run });
/** Node refuses a longer address or header. */
const inHeader =
  (run) =>
  ({ text }) =>
    run(text.slice(0, 2 ** 14));

export const requests = {
  'plain SQL': request(
    600,
    [
      "SELECT tileBytes, tileIndex AS i FROM tiles WHERE fileID = 'a''b' AND imageLevel = 0 AND tileIndex IN (1, 2) -- c",
      'select * from "tiles" /* c */ where fileID = ? and imageLevel = ? and (tileIndex between 1 and 9 or tileIndex = 12) order by tileIndex limit 5;',
    ],
    ({ text }) => parsePlainQuery({ sql: text, params: text.includes('?') ? ['a', 0] : [] }),
  ),
  'IIIF address': request(
    400,
    [
      '0,0,256,256/!128,128/90/default.jpg',
      'pct:1.5,2,30,40/^pct:150/!0/gray.png',
      'square/,100/0/color.webp',
    ],
    inHeader((text) => {
      const [, region, size, rotation, quality, format] =
        /^([^/]*)\/([^/]*)\/([^/]*)\/([^/.]*)\.(.*)$/s.exec(text) ?? [];
      parse(imageParams, { region, size, rotation, quality, format });
      const area = areaOf(region, SLIDE);
      const canonical = canonicalGeometry({ area, size: sizeOf(size, area) }, SLIDE);
      if (/NaN|Infinity|e\+/.test(canonical)) throw new Error(canonical);
    }),
  ),
  'Accept header': request(
    200,
    ['multipart/related; type="image/jpeg"; transfer-syntax=*; q=0.5, image/*;q=0.1'],
    inHeader((accept) =>
      negotiate({ headers: { accept } }, {}, packagings([{ mediaType: 'image/jpeg', syntax: '1.2' }], 1)),
    ),
  ),
  'DICOMweb search keys': request(
    200,
    ['PatientName=a*b?c&StudyDate=20240101-20241231&StudyTime=1345-&SeriesNumber=1&StudyInstanceUID=1.2,1.3'],
    inHeader((text) => {
      const query = new URLSearchParams(text);
      for (const keyword of ['PatientName', 'StudyDate', 'StudyTime', 'SeriesNumber', 'StudyInstanceUID'])
        matcherFor(keyword, query.getAll(keyword))(['a'.repeat(64), '20240131']);
    }),
  ),
  'ranges and rectangles': request(
    300,
    ['z=1&y=2:8&x=:5&step=1,2,2&window=-1e3,0.5&format=png&area=-1,2,30,40'],
    inHeader((text) => {
      const { area, ...query } = Object.fromEntries(new URLSearchParams(text));
      parse(rectangle.optional(), area);
      select([4, 10, 10], parse(viewQuery, query));
    }),
  ),
  'stream messages': request(
    300,
    [
      Buffer.concat([
        Buffer.from('{"type":"frame","angle":1.5}\n'),
        npy('<u2', [2, 3]),
        Buffer.from('\n{"type":"end"}\n'),
      ]),
      Buffer.concat([Buffer.from('{}\n'), npy('>f4', [1, 2, 2], { fortran: true })]),
    ],
    async ({ bytes }) => {
      const last = (await decodeMessages(bytes)).at(-1);
      if (last instanceof Error) throw last;
    },
  ),
  'S3 XML': request(
    100,
    [
      ' <?xml version="1.0"?><ListBucketResult><Contents><Key>a&amp;b</Key><Size>12</Size></Contents></ListBucketResult>',
    ],
    ({ bytes }) => parseXml(bytes),
  ),
  'PMI lines': request(
    60,
    [
      'cmd=init pmi_version=1\ncmd=put kvsname=a key=b value=c\ncmd=barrier_in\ncmd=get key=b\ncmd=finalize\n',
    ],
    async ({ bytes }) => {
      const { seats, close } = await startPmiServer(1, '127.0.0.1');
      const socket = connect(seats[0].port, seats[0].host).resume();
      // The server hangs up on what it doesn't understand.
      socket.on('error', () => undefined).end(Buffer.concat([Buffer.from(greetingOf(seats[0])), bytes]));
      await once(socket, 'close').catch(() => undefined);
      close();
    },
  ),
};
