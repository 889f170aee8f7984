import kafkajs from 'kafkajs';
import { expect, onTestFinished, test } from 'vitest';
import { writeSampleTiltSeries } from '../../../datasets/tomo/sample-scan.js';
import { openScan } from '../../../src/recon/ptycho/read/index.js';
import { kafkaAt } from '../../../src/streams/kafka-client.js';
import { encodeMessage } from '../../../src/streams/message.js';
import { freePort } from '../../../scripts/services/processes.js';
import { testWith } from '../../support/outside.js';
import { forThisFile, startKafka } from '../../support/services.js';
import { expectSameArrays, PATIENTLY, resultsOf, sampleScan, startStream } from '../../support/streams.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const kafka = forThisFile(startKafka);

testWith('kafka')(
  'a consumer that is killed mid-stream ends with each frame once, and a batch run’s result',
  async () => {
    const [{ broker }, store, inputs] = await Promise.all([kafka(), temporaryStore(), sampleScan()]);
    const client = kafkaAt(broker);
    const [admin, producer] = [
      client.admin(),
      client.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner }),
    ];
    await Promise.all([admin.connect(), producer.connect()]);
    onTestFinished(() => Promise.all([admin.disconnect(), producer.disconnect()]));
    const topics = [{ topic: 'frames', numPartitions: 3 }, { topic: 'control' }];
    await admin.createTopics({ topics, waitForLeaders: false });

    const scan = await openScan(inputs);
    onTestFinished(() => scan.close());
    const frame = async (index, more) =>
      encodeMessage({
        header: {
          type: 'frame',
          index,
          position: [...scan.positions.subarray(2 * index, 2 * index + 2)],
          ...more,
        },
        image: { dtype: 'float32', shape: [64, 64], values: await scan.frames.read(index, index + 1) },
      });
    let sent = 0;
    const send = (topic, value) =>
      producer.send({
        topic,
        compression: sent % 2 ? kafkajs.CompressionTypes.GZIP : undefined,
        messages: [{ value, partition: topic === 'frames' ? sent++ % 3 : 0 }],
      });
    const sendFrames = async (start, end) => {
      for (let index = start; index < end; index++) await send('frames', await frame(index));
    };
    const args = ['ptycho', '--id', 'star', '--kafka', broker, '--topic', 'frames', '--topic', 'control'];
    const start = () =>
      startStream(store, ...args, '--iterations', 10, '--live-iterations', 2, '--batch-ms', 30);

    const first = start();
    const groupId = await first.says(/as the group (\S+)\.\n/);
    await send(
      'control',
      '{"type": "start", "count": 196, "wavelength": 1.5e-10, "distance": 2, "detectorPixel": 172e-6}',
    );
    await sendFrames(1, 40);
    for (const value of [
      'not a message',
      null,
      await frame(5),
      await frame(0, { scan: 'other', position: [9, 9] }),
    ])
      await send('frames', value);
    await expect.poll(() => resultsOf(store, 'star'), PATIENTLY).toMatchObject({ streaming: true });
    const sending = sendFrames(40, 150);
    await expect
      .poll(async () => (await resultsOf(store, 'star.frames')).framesStored, { ...PATIENTLY, interval: 5 })
      .toBeGreaterThan(50);
    expect((await first.kill('SIGKILL')).stderr).toMatch(
      /Message \d+ of frames\/\d was left out. It must begin with/,
    );
    await sending;

    const committed = async () =>
      (await admin.fetchOffsets({ groupId, topics: ['frames'] }))[0].partitions.reduce(
        (sum, { offset }) => sum + Math.max(0, offset),
        0,
      );
    const { framesStored, repeatedMessages, malformedMessages, foreignMessages } = await resultsOf(
      store,
      'star.frames',
    );
    expect(await committed()).toBeLessThanOrEqual(
      framesStored + repeatedMessages + malformedMessages + foreignMessages,
    );

    await send('control', '{"type": "end"}');
    await sendFrames(150, 196);
    await sendFrames(0, 1);
    const { code, info, stderr } = await start().ended;
    expect(code, stderr).toBe(0);
    expect(info.results).toMatchObject({
      framesStored: 196,
      repeatedMessages: 1,
      malformedMessages: 2,
      foreignMessages: 1,
      missingFrames: 0,
    });
    expect(info.results.lateFrames).toBeGreaterThan(0);
    expect(await committed()).toBe(200);
    await store.reconstructions.run('ptycho', { id: 'batch', inputs, iterations: 10 });
    await expectSameArrays(store, 'star', 'batch', [
      'measurements/frames',
      'measurements/positions',
      'value',
      'probe',
    ]);
    expect(await store.verify()).toMatchObject({ ok: true, items: 2 });
  },
);

testWith('kafka')(
  'a replay to a new topic gives a batch run’s volume, and --from-end takes the next scan',
  async () => {
    const [{ broker }, store] = await Promise.all([kafka(), temporaryStore()]);
    const inputs = await writeSampleTiltSeries(temporaryFolder(), { size: 16 });
    const where = ['--kafka', broker, '--topic', 'tilts'];
    const taker = startStream(store, 'tomo', '--id', 'grain', ...where);
    await taker.says(/Waiting for the topic tilts/);
    const { stdout } = await runCommand([
      'stream',
      'replay',
      'tomo',
      inputs,
      ...where,
      '--rate',
      '100',
      '--json',
    ]);
    expect(JSON.parse(stdout).frames).toBe(90);
    expect(JSON.parse(stdout).seconds).toBeGreaterThan(0.88);
    expect(await taker.ended).toMatchObject({ code: 0 });
    await store.reconstructions.run('tomo', { id: 'batch', inputs });
    await expectSameArrays(store, 'grain', 'batch', ['measurements/projections', 'value']);

    const next = startStream(store, 'tomo', '--id', 'next', '--from-end', ...where);
    await next.says(/Reading tilts/);
    const smaller = await writeSampleTiltSeries(temporaryFolder(), { size: 8, angles: [0, 60, 120] });
    await runCommand(['stream', 'replay', 'tomo', smaller, ...where]);
    expect((await next.ended).info).toMatchObject({ shape: [8, 8, 8], framesStored: 3, repeatedMessages: 0 });
  },
);

test('a broker that is not there is named', async () => {
  const broker = `127.0.0.1:${await freePort()}`;
  const taker = startStream(await temporaryStore(), 'tomo', '--id', 'a', '--kafka', broker, '--topic', 'a');
  const { code, stderr } = await taker.ended;
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(`^Kafka at ${broker} failed: .* Check that the broker`),
  ]);
});
