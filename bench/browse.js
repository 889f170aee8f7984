// A viewer's pan and zoom by DeepZoom, against OpenSlide's server. Each round has new servers, which have warmed up on
// another slide, and the slide is out of the page cache.
import { Agent } from 'node:http';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { makeSlide } from './make-slide.js';
import {
  evict,
  interleaved,
  msOf,
  run,
  seededRandom,
  spread,
  tilehouse,
  times,
  whileServing,
} from './measure.js';
import { assertSamePicture, PeerServers } from './peers/servers.js';
import { get } from './requests.js';

const TILE = 256;
const SCREEN = { width: 1920, height: 1080 };
const PLACES = 4;
/** Half a screen each, at every level on the way in. */
const PANS = [
  [0, 0],
  [1, 0],
  [1, 1],
];

/** For each view on the way from the whole slide to full resolution, the tiles that no view before it has shown. */
function tour(fileID, { width, height }) {
  const random = seededRandom();
  const finest = Math.ceil(Math.log2(Math.max(width, height)));
  const seen = new Set();
  const views = [];
  for (let place = 0; place < PLACES; place++) {
    const [x, y] = [width * (0.1 + 0.8 * random()), height * (0.1 + 0.8 * random())];
    for (let level = 11; level <= finest; level++) {
      const downsample = 2 ** (finest - level);
      const cells = (centre, pan, screen, side) => {
        const start = centre / downsample + ((pan - 1) * screen) / 2;
        const first = Math.max(0, Math.floor(start / TILE));
        const end = Math.ceil(Math.min(start + screen, side / downsample) / TILE);
        return Array.from({ length: end - first }, (_, at) => first + at);
      };
      for (const [right, down] of PANS) {
        const paths = cells(y, down, SCREEN.height, height).flatMap((row) =>
          cells(x, right, SCREEN.width, width).map(
            (column) => `/dzi/${fileID}_files/${level}/${column}_${row}.jpeg`,
          ),
        );
        views.push(paths.filter((path) => !seen.has(path) && seen.add(path)));
      }
    }
  }
  return views;
}

/** Like a browser, with six connections. Each view is complete before the next is asked for. */
async function follow(url, views) {
  const agent = new Agent({ keepAlive: true, maxSockets: 6 });
  for (const paths of views) await Promise.all(paths.map((path) => get(url + path, agent)));
  agent.destroy();
}

export async function browse({ folder, store, slide, fileID, size }) {
  const warming = tour('warming.svs', await makeSlide(join(folder, 'warming.svs'), 2e7));
  run([...tilehouse, 'ingest', join(folder, 'warming.svs'), '--store', store]);
  const views = tour(fileID, size);
  const samples = views.flat().filter((_, at) => at % 97 === 20);
  const pictures = {};
  const visit = (name, files) => async (url) => {
    await follow(url, warming);
    evict(files);
    const ms = await msOf(() => follow(url, views));
    pictures[name] = await Promise.all(samples.map((path) => get(url + path)));
    return ms / 1000;
  };
  const peers = new PeerServers(folder);
  const { ours, theirs } = await interleaved(3, {
    ours: () => whileServing(store, visit('ours', store)),
    theirs: () =>
      peers
        .openSlide(folder, availableParallelism())
        .then(visit('theirs', slide))
        .finally(() => peers.stop()),
  });
  for (const at of samples.keys()) await assertSamePicture(pictures.ours[at], pictures.theirs[at]);
  run([...tilehouse, 'rm', 'warming.svs', '--store', store]);
  return [
    [
      `Pan and zoom over ${views.flat().length.toLocaleString('en-US')} tiles, cold`,
      spread(ours, 's'),
      `OpenSlide's DeepZoom: ${spread(theirs, 's')}`,
      `${times(theirs, ours)} as fast`,
    ],
  ];
}
