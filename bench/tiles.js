// Random stored tiles over HTTP, against nginx on the same tiles as loose files. Server on one core, wrk on another.
import assert from 'node:assert';
import { once } from 'node:events';
import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openStore } from '../dist/src/index.js';
import { interleaved, median, onCore, run, spread, whileRunning, whileServing } from './measure.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const nginxConfig = (folder, port) => `
  daemon off; master_process off; worker_rlimit_nofile 100000;
  pid "${folder}/nginx.pid"; error_log stderr;
  events { worker_connections 1024; }
  http {
    access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000; default_type image/jpeg;
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path "${folder}/tmp";`).join(' ')}
    server { listen 127.0.0.1:${port}; root "${folder}"; }
  }`;

const wrkScript = (paths) => `
  local paths = { ${paths.map((path) => `"${path}"`).join(',')} }
  local requests = {}
  function init() for at, path in ipairs(paths) do requests[at] = wrk.format("GET", path) end end
  function request() return requests[math.random(#requests)] end`;

export async function tiles({ folder, store, fileID }) {
  const loose = join(folder, 'loose');
  const route = `/v1/slides/${fileID}/tiles/0`;
  mkdirSync(loose + route, { recursive: true });
  chmodSync(folder, 0o755);
  const paths = [];
  const library = await openStore(store);
  for await (const { tileIndex, tileBytes } of (await library.slide(fileID)).readTiles(0)) {
    paths.push(`${route}/${tileIndex}`);
    writeFileSync(loose + paths.at(-1), tileBytes);
  }
  await library.close();
  run(['sync']);

  const port = await freePort();
  const nginxUrl = `http://127.0.0.1:${port}`;
  writeFileSync(join(loose, 'nginx.conf'), nginxConfig(loose, port));
  writeFileSync(join(loose, 'random.lua'), wrkScript(paths));
  const tilesPerSecond = (url) => {
    const { stdout } = run(onCore(1, ['wrk', '-t1', '-c32', '-d4s', '-s', join(loose, 'random.lua'), url]));
    assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
    return Number(/Requests\/sec:\s+(\S+)/.exec(stdout)[1]);
  };

  const compare = async (url) => {
    await sleep(300);
    for (const path of paths.filter((_, at) => at % 500 === 0)) {
      const [ours, theirs] = await Promise.all(
        [url, nginxUrl].map(async (base) => (await fetch(base + path)).arrayBuffer()),
      );
      assert.deepEqual(ours, theirs);
    }
    return interleaved(5, { nginx: () => tilesPerSecond(nginxUrl), ours: () => tilesPerSecond(url) });
  };
  const { ours, nginx } = await whileRunning(
    onCore(0, ['nginx', '-e', 'stderr', '-c', join(loose, 'nginx.conf')]),
    () => whileServing(store, compare, (command) => onCore(0, command)),
  );
  rmSync(loose, { recursive: true });
  const ratio = `${(median(ours) / median(nginx)).toFixed(2)}× the rate`;
  return [
    [
      'Random tiles over HTTP, one core',
      spread(ours, 'a second'),
      `nginx: ${spread(nginx, 'a second')}`,
      ratio,
    ],
  ];
}
