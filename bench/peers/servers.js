// Other tile servers. Each starts on a free loopback port, and gives its address.
import assert from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import sharp from 'sharp';
import { projectPath } from '../measure.js';

const IIPSRV = '/usr/lib/iipimage-server/iipsrv.fcgi';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

export class PeerServers {
  #stops = [];

  /** `place` may pin each to a core. */
  constructor(folder, place = (command) => command) {
    this.folder = folder;
    this.place = place;
  }

  async stop() {
    for (const stop of this.#stops.splice(0)) await stop();
  }

  bareNode(file) {
    return this.#start((port) => [process.execPath, projectPath('bench/peers/bare-node.js'), file, port]);
  }

  looseFiles(root) {
    return this.#nginx(`root "${root}";`);
  }

  /** Behind nginx, as it is deployed, with as much cache as Tilehouse and its cheapest usual quality. */
  async iipImage(slides) {
    assert(existsSync(IIPSRV), 'This benchmark needs iipimage-server. See docs/performance.md.');
    const env = {
      FILESYSTEM_PREFIX: `${slides}/`,
      MAX_IMAGE_CACHE_SIZE: 128,
      JPEG_QUALITY: 75,
      VERBOSITY: 0,
      OMP_NUM_THREADS: 1,
    };
    const { host } = new URL(await this.#start((port) => [IIPSRV, '--bind', `127.0.0.1:${port}`], env));
    return this.#nginx(`location / { fastcgi_pass ${host}; fastcgi_param QUERY_STRING $query_string; }`);
  }

  openSlide(slides, workers) {
    const gunicorn = [
      projectPath('.venv/bin/python'),
      '-m',
      'gunicorn',
      '--chdir',
      projectPath('bench/peers'),
    ];
    const flags = ['--workers', workers, '--preload', '--log-level', 'error'];
    return this.#start((port) => [...gunicorn, ...flags, '--bind', `127.0.0.1:${port}`, 'deep_zoom:app'], {
      SLIDES: slides,
    });
  }

  #nginx(directives) {
    return this.#start((port) => {
      const path = join(this.folder, `nginx-${port}`);
      const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
        (kind) => `${kind}_temp_path "${path}.tmp";`,
      );
      writeFileSync(
        `${path}.conf`,
        `daemon off; master_process off; pid "${path}.pid"; error_log stderr;
         events { worker_connections 1024; }
         http {
           access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000; default_type image/jpeg;
           ${temporary.join(' ')}
           server { listen 127.0.0.1:${port}; ${directives} }
         }`,
      );
      return ['nginx', '-e', 'stderr', '-c', `${path}.conf`];
    });
  }

  async #start(commandAt, env) {
    const port = await freePort();
    const [program, ...args] = this.place(commandAt(port));
    const child = spawn(program, args, { stdio: 'inherit', env: { ...process.env, ...env } });
    const exited = once(child, 'exit');
    this.#stops.push(() => (child.kill(), exited));
    while (!(await isListening(port))) {
      assert.equal(child.exitCode, null, `${program} ${args.join(' ')} ended. See docs/performance.md.`);
      await sleep(50);
    }
    return `http://127.0.0.1:${port}`;
  }
}

/** These peers encode each tile again, so theirs is only near ours. Another tile would be some 15 dB away. */
export async function assertSamePicture(ours, theirs) {
  const [a, b] = await Promise.all(
    [ours, theirs].map((chunks) => sharp(Buffer.concat(chunks)).raw().toBuffer()),
  );
  assert.equal(a.length, b.length);
  const squaredError = a.reduce((sum, value, at) => sum + (value - b[at]) ** 2, 0) / a.length;
  const decibels = 10 * Math.log10(255 ** 2 / squaredError);
  assert(decibels > 23, `The tiles agree to only ${decibels} dB.`);
}
