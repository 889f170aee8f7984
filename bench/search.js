// The ten nearest of 200,000 × 384 clustered vectors, one query at a time, against FAISS HNSW at no less recall.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { openStore } from '#dist/src/index.js';
import { interleaved, median, projectPath, run, spread, tilehouse, whileServing } from './measure.js';
import { post } from './requests.js';

const ROWS = Number(process.env.TILEHOUSE_BENCH_VECTORS ?? 200_000);
const DIMENSION = 384;
const SLIDE_ROWS = 2000;
const SIDE = 224;

const floatsIn = (path) => new Float32Array(new Uint8Array(readFileSync(path)).buffer);

function ownCpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Of all of a process's threads, counted in ticks of 10 ms. */
function cpuMsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

async function writeSet(location, vectors) {
  const store = await openStore(location);
  await store.features.create('bench', { dimension: DIMENSION });
  const patches = Array.from({ length: SLIDE_ROWS }, (_, row) => ({
    x: row * SIDE,
    y: 0,
    width: SIDE,
    height: SIDE,
  }));
  for (let start = 0; start < ROWS; start += SLIDE_ROWS) {
    const some = vectors.subarray(start * DIMENSION, (start + SLIDE_ROWS) * DIMENSION);
    await store.features.write('bench', String(start), { patches, vectors: some });
  }
  await store.close();
}

export async function search({ folder }) {
  const command = [projectPath('bench/peers/search_peer.py'), folder, ROWS];
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1' };
  const peer = spawn(projectPath('.venv/bin/python'), command, { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(peer.stdout)[Symbol.asyncIterator]();
  const answer = async () => JSON.parse((await lines.next()).value);
  const faiss = (efSearch) => (peer.stdin.write(`${efSearch}\n`), answer());
  const location = join(folder, 'search-store');
  const store = await openStore(location);
  try {
    const truth = await answer();
    await writeSet(location, floatsIn(join(folder, 'vectors.f32')));
    const all = floatsIn(join(folder, 'queries.f32'));
    const queries = truth.map((_, at) => all.subarray(at * DIMENSION, (at + 1) * DIMENSION));

    const indexing = [...tilehouse, 'features', 'index', '--set', 'bench', '--store', location, '--json'];
    const built = run(['time', '-f', '%U %S %M', ...indexing]);
    const [user, system, peakKb] = built.stderr.trim().split('\n').at(-1).split(' ').map(Number);
    const peerBuild = await answer();

    let found = 0;
    for (const [at, vector] of queries.entries()) {
      const { matches } = await store.features.search('bench', { vector });
      found += matches.filter(({ fileID, x }) => truth[at].includes(Number(fileID) + x / SIDE)).length;
    }
    const recall = found / truth.flat().length;
    // FAISS gets the last setting that falls short of our recall, so the rounding is in its favour.
    let efSearch = 10;
    const wider = () => Math.ceil(efSearch * 1.15);
    while (efSearch < 2000 && (await faiss(wider())).recall <= recall) efSearch = wider();
    const peerRecall = (await faiss(efSearch)).recall;

    const times = await whileServing(location, async (url, server) => {
      const agent = new Agent({ keepAlive: true });
      const bodies = queries.map((vector) => JSON.stringify({ vector: [...vector] }));
      const meanMs = (cpuMs, inputs, ask) => async () => {
        const start = cpuMs();
        for (const input of inputs) await ask(input);
        return (cpuMs() - start) / inputs.length;
      };
      const results = await interleaved(5, {
        faiss: async () => (await faiss(efSearch)).ms,
        library: meanMs(ownCpuMs, queries, (vector) => store.features.search('bench', { vector })),
        http: meanMs(
          () => cpuMsOf(server.pid),
          bodies,
          (body) => post(`${url}/v1/features/bench/search`, body, agent),
        ),
      });
      agent.destroy();
      return results;
    });

    const theirs = `FAISS HNSW, recall ${peerRecall.toFixed(3)}: ${spread(times.faiss, 'ms')}`;
    const row = (work, ours) => [
      `Search ${ROWS.toLocaleString('en-US')} vectors ${work}, CPU time, recall@10 ${recall.toFixed(3)}`,
      spread(ours, 'ms'),
      theirs,
      `${(median(ours) / median(times.faiss)).toFixed(2)}× the time`,
    ];
    const indexMb = Math.round(JSON.parse(built.stdout).bytes / 1e6);
    return [
      row('in the library', times.library),
      row('over HTTP', times.http),
      [
        'Build the search index, CPU time',
        `${(user + system).toFixed(1)} s, ${Math.round(peakKb / 1000)} MB of memory, a file of ${indexMb} MB`,
        `FAISS HNSW: ${peerBuild.seconds.toFixed(1)} s`,
        `${(peerBuild.seconds / (user + system)).toFixed(1)}× as fast`,
      ],
    ];
  } finally {
    peer.kill();
    await store.close();
  }
}
