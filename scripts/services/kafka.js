// One Kafka broker that is its own KRaft controller.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { javaPath, mavenJars } from './installs.js';
import { freePort, host, startService } from './processes.js';

const jars = mavenJars('kafka-4.1.2', ['org.apache.kafka:kafka_2.13:4.1.2', 'org.slf4j:slf4j-simple:1.7.36']);

export const { lack, fetch } = jars;
export const usualPort = 9092;

/** A broker that makes topics on first use. `settings` are added to its server.properties. */
export function start({ port: preferred, settings = {} } = {}) {
  return startService('kafka', async ({ folder, run }) => {
    const broker = `${host}:${await freePort(preferred)}`;
    const controller = `${host}:${await freePort()}`;
    const properties = Object.entries({
      'process.roles': 'broker,controller',
      'node.id': 1,
      'controller.quorum.voters': `1@${controller}`,
      'controller.listener.names': 'CONTROLLER',
      listeners: `PLAINTEXT://${broker},CONTROLLER://${controller}`,
      'log.dirs': join(folder, 'data'),
      'log.cleaner.enable': false,
      'offsets.topic.replication.factor': 1,
      'offsets.topic.num.partitions': 1,
      'transaction.state.log.replication.factor': 1,
      'transaction.state.log.min.isr': 1,
      'transaction.state.log.num.partitions': 1,
      'group.initial.rebalance.delay.ms': 0,
      'group.min.session.timeout.ms': 1000,
      'message.max.bytes': 64 * 2 ** 20,
      ...settings,
    });
    const file = join(folder, 'server.properties');
    writeFileSync(file, properties.map((pair) => `${pair.join('=')}\n`).join(''));
    const java = (name, ...args) => run(name, javaPath, [...jars.javaArgs, ...args]);

    const clusterId = `--cluster-id=${randomBytes(16).toString('base64url')}`;
    const format = java('format', 'kafka.tools.StorageTool', 'format', clusterId, '--config', file);
    const [status] = await format.exited;
    if (status !== 0) throw format.failure('failed');
    await java('broker', 'kafka.Kafka', file).says(/Kafka Server started/);
    return { broker };
  });
}

export const advice = ({ broker }) => [
  `Kafka is at ${broker}`,
  `tilehouse stream tomo --id grain --kafka ${broker} --topic projections --port 8080`,
  `tilehouse stream replay tomo SCAN.h5 --kafka ${broker} --topic projections --rate 20`,
];
