// Random stored tiles over HTTP, against other servers of the same tiles. Every server is on one core, and wrk on another.
import assert from 'node:assert';
import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '#dist/src/index.js';
import { interleaved, onCore, run, spread, times, warm, whileServing } from './measure.js';
import { assertSamePicture, PeerServers } from './peers/servers.js';
import { get, randomLoad } from './requests.js';

/** Writes level 0's whole tiles as files, and gives each one's address on each kind of server. */
async function writeLooseTiles(loose, store, fileID) {
  const route = `/v1/slides/${fileID}/tiles/0`;
  mkdirSync(loose + route, { recursive: true });
  const library = await openStore(store);
  const slide = await library.slide(fileID);
  const { width, height, columns, cellWidth } = slide.info.levels[0];
  const zoom = Math.ceil(Math.log2(Math.max(width, height)));
  const addresses = [];
  for await (const { tileIndex, tileBytes, tileX, tileY, tileWidth, tileHeight } of slide.readTiles(0)) {
    if (tileWidth < cellWidth || tileHeight < cellWidth) continue;
    writeFileSync(`${loose}${route}/${tileIndex}`, tileBytes);
    addresses.push({
      stored: `${route}/${tileIndex}`,
      iip: `/?FIF=${fileID}&JTL=2,${tileY * columns + tileX}`,
      deepZoom: `/dzi/${fileID}_files/${zoom}/${tileX}_${tileY}.jpeg`,
    });
  }
  await library.close();
  run(['sync']);
  return addresses;
}

export async function tiles({ folder, store, slide, fileID }) {
  const loose = join(folder, 'loose');
  chmodSync(folder, 0o755);
  const addresses = await writeLooseTiles(loose, store, fileID);
  const load = (url, kind, seconds, files) => {
    const requests = addresses.map((address) => ({ path: address[kind] }));
    const rateOf = randomLoad(join(loose, `${kind}.lua`), requests, { connections: 32, seconds });
    return () => (warm(files), rateOf(url));
  };
  const onServerCore = (command) => onCore(0, command);
  const peers = new PeerServers(loose, onServerCore);

  const compare = async (url) => {
    const nginx = await peers.looseFiles(loose);
    const iipImage = await peers.iipImage(folder);
    const openSlide = await peers.openSlide(folder, 1);
    const bare = await peers.bareNode(loose + addresses[0].stored);
    for (const { stored, iip, deepZoom } of addresses.filter((_, at) => at % 1000 === 0)) {
      const ours = await get(url + stored);
      assert.deepEqual(Buffer.concat(ours), Buffer.concat(await get(nginx + stored)));
      await assertSamePicture(ours, await get(iipImage + iip));
      await assertSamePicture(ours, await get(openSlide + deepZoom));
    }
    return interleaved(5, {
      ours: load(url, 'stored', 3, store),
      'nginx on loose files': load(nginx, 'stored', 2, loose),
      IIPImage: load(iipImage, 'iip', 1, slide),
      "OpenSlide's DeepZoom": load(openSlide, 'deepZoom', 1, slide),
      '`node:http` sending one tile from memory': load(bare, 'stored', 2, loose + addresses[0].stored),
    });
  };
  const { ours, ...theirs } = await whileServing(store, compare, onServerCore).finally(() => peers.stop());
  rmSync(loose, { recursive: true });
  return Object.entries(theirs).map(([name, rates]) => [
    'Random stored tiles, one core',
    spread(ours, 'a second'),
    `${name}: ${spread(rates, 'a second')}`,
    `${times(ours, rates)} the rate`,
  ]);
}
