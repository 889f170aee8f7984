// 512 frames of 128 × 128, one every 50 ms, stored while the reconstruction is refined. The peer is the detector's pace.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { kafkaAt } from '../dist/src/streams/kafka-client.js';
import { services } from '../scripts/services/index.js';
import { freePort } from '../scripts/services/processes.js';
import { median, peerCommand, run, tilehouse } from './measure.js';

const [FRAMES, FRAME_MS] = [512, 50];
/** The start and the probe come before the frames. */
const OTHER_MESSAGES = 2;

const start = ([program, ...args]) => promisify(execFile)(program, args.map(String));

export async function stream({ folder }) {
  const scan = join(folder, 'streamed.npz');
  run([...peerCommand('ptycho'), 'make', scan]);
  const kafka = await services.kafka.start();
  const admin = kafkaAt(kafka.broker).admin();
  const port = await freePort();
  const where = ['--kafka', kafka.broker, '--topic', 'frames'];
  let taker;
  try {
    await admin.connect();
    await admin.createTopics({ topics: [{ topic: 'frames' }], waitForLeaders: false });
    const store = ['--store', join(folder, 'streams'), '--id', 'scan', '--json'];
    taker = start([...tilehouse, 'stream', 'ptycho', ...store, ...where, '--port', port]);
    const reading = new Promise((resolve) =>
      taker.child.stderr.on('data', (text) => /Reading/.test(text) && resolve()),
    );
    await Promise.race([reading, taker]);
    const producer = start([
      ...tilehouse,
      'stream',
      'replay',
      'ptycho',
      scan,
      ...where,
      '--rate',
      1000 / FRAME_MS,
      '--json',
    ]);

    const watch = async () => {
      const samples = [];
      for (let stored = 0; stored < FRAMES; await sleep(170)) {
        const [{ high }] = await admin.fetchTopicOffsets('frames');
        const status = await (await fetch(`http://127.0.0.1:${port}/v1/streams/scan`)).json();
        const sent = Math.min(FRAMES, high - OTHER_MESSAGES);
        stored = status.framesStored;
        if (sent > 0) samples.push({ ...status, sent, backlog: Math.max(0, sent - stored) });
      }
      return samples;
    };
    const [samples, sent, taken] = await Promise.all([watch(), producer, taker]);
    const { framesStored, errors } = JSON.parse(taken.stdout);
    if (framesStored !== FRAMES) throw new Error(`${framesStored} frames were stored.`);
    const quarters = [0, 1, 2, 3].map((quarter) =>
      median(
        samples
          .filter(({ sent }) => Math.floor((4 * (sent - 1)) / FRAMES) === quarter)
          .map(({ backlog }) => backlog),
      ),
    );
    const most = Math.max(...samples.map(({ backlog }) => backlog));
    const refinements = new Set(samples.map(({ framesUsed }) => framesUsed)).size - 1;
    return [
      [
        `${FRAMES} frames of 128 × 128 through Kafka: frames waiting, in each quarter of the scan`,
        `${quarters.join(', ')}; at most ${most}. ${refinements} refinements, to error ${samples.at(-1).error?.toPrecision(3)}; ` +
          `finally ${errors.at(-1).toPrecision(3)}`,
        `Sent in ${JSON.parse(sent.stdout).seconds.toPrecision(3)} s`,
        `${((most * FRAME_MS) / 1000).toFixed(2)} s behind at most`,
      ],
    ];
  } finally {
    taker?.child.kill();
    await admin.disconnect();
    await kafka.stop();
  }
}
