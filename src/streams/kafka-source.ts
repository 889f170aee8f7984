import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Admin, EachBatchPayload } from 'kafkajs';
import { messageOf } from '../../storage/errors.js';
import type { Parcel } from './intake.js';
import { checkTopic, kafkaAt, kafkaError } from './kafka-client.js';
import { decodeMessages } from './message.js';
import type { Stream } from './stream.js';
import type { Source } from './take.js';

interface KafkaSettings {
  brokers: string;
  topics: string[];
  /** The store's. Two stores that take one scan must not share its partitions out between them. */
  location: string;
  /** How long the broker gathers a micro-batch. */
  batchMs?: number | undefined;
  /** For a new scan, pass over what the topics hold already. */
  fromEnd?: boolean | undefined;
  onNote: (message: string) => void;
}

const BATCH_BYTES = 2 ** 24;
const HEARTBEAT_MS = 1000;
/** The least that brokers allow. A restart waits this long for its killed self to be given up. */
const SESSION_MS = 6000;
const EARLIEST = '-2';

/**
 * Reads topics from the offsets that were committed with the stored frames. The group's offsets follow those, after
 * each commit, so that Kafka's own tools show the lag.
 */
export function kafkaSource(settings: KafkaSettings): Source {
  const { brokers, topics, location, batchMs = 250, onNote } = settings;
  topics.forEach(checkTopic);
  const kafka = kafkaAt(brokers);

  return async (stream, signal) => {
    const { id } = stream.scan;
    const admin = kafka.admin();
    const next = await admin
      .connect()
      .then(() => startingOffsets(admin, stream, settings, signal))
      .catch((error: unknown) => {
        throw kafkaError(brokers, error);
      })
      .finally(() => admin.disconnect());

    const digest = createHash('sha256').update(`${location}\n${id}`).digest('hex').slice(0, 8);
    const groupId = `tilehouse-${id.replace(/[^\w.-]/g, '_')}-${digest}`;
    const consumer = kafka.consumer({
      groupId,
      sessionTimeout: SESSION_MS,
      heartbeatInterval: HEARTBEAT_MS,
      maxWaitTimeInMs: batchMs,
      minBytes: BATCH_BYTES,
      maxBytesPerPartition: BATCH_BYTES,
      maxBytes: 4 * BATCH_BYTES,
      allowAutoTopicCreation: false,
    });
    let hasWarned = false;
    let joined!: () => void;
    const joining = new Promise<void>((resolve) => (joined = resolve));
    consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
      for (const [topic, partitions] of Object.entries(payload.memberAssignment))
        for (const partition of partitions)
          consumer.seek({ topic, partition, offset: next.get(`${topic}/${partition}`) ?? EARLIEST });
      stream.setCutOff(false);
      hasWarned = false;
      joined();
    });
    consumer.on(consumer.events.CRASH, ({ payload: { error, restart } }) => {
      stream.setCutOff(true);
      if (restart && !hasWarned) onNote(`Waiting for Kafka at ${brokers}: ${messageOf(error)}`);
      hasWarned = true;
      if (restart) return;
      stream.fail(kafkaError(brokers, error));
      joined();
    });
    signal.addEventListener('abort', joined, { once: true });

    async function eachBatch(payload: EachBatchPayload): Promise<void> {
      const { topic, partition: number, messages } = payload.batch;
      const partition = `${topic}/${number}`;
      const parcels: Parcel[] = [];
      for (const { offset, value } of messages)
        parcels.push({ messages: await decodeMessages(value ?? Buffer.of()), from: { partition, offset } });
      if (!stream.isOpen) return consumer.pause(topics.map((topic) => ({ topic })));
      const beating = setInterval(() => void payload.heartbeat().catch(() => undefined), HEARTBEAT_MS);
      // The stream reports its own failure.
      const isStored = await stream.push(parcels).then(Boolean, () => false);
      clearInterval(beating);
      if (!isStored) return;
      const offset = String(BigInt(messages.at(-1)!.offset) + 1n);
      next.set(partition, offset);
      payload.resolveOffset(payload.batch.lastOffset());
      await consumer.commitOffsets([{ topic, partition: number, offset }]);
    }

    try {
      await consumer.connect();
      await consumer.subscribe({ topics, fromBeginning: true });
      await consumer.run({
        autoCommit: false,
        eachBatchAutoResolve: false,
        // So that the partitions' batches wait together, and share a commit.
        partitionsConsumedConcurrently: 64,
        eachBatch,
      });
      await joining;
    } catch (error) {
      await consumer.disconnect();
      throw kafkaError(brokers, error);
    }
    onNote(`Reading ${topics.join(', ')} at ${brokers}, as the group ${groupId}.`);
    return () => consumer.disconnect();
  };
}

/** Waits for the topics, and gives the stored offsets that still lie in them. */
async function startingOffsets(
  admin: Admin,
  stream: Stream,
  { topics, fromEnd, onNote }: KafkaSettings,
  signal: AbortSignal,
): Promise<Map<string, string>> {
  if (fromEnd && Object.keys(stream.ledger.offsets).length === 0) await skipStored(admin, stream, topics);
  const { ledger } = stream;
  const next = new Map<string, string>();
  for (const topic of topics) {
    for (let tries = 0; !(await admin.listTopics()).includes(topic); tries++) {
      if (tries === 0) onNote(`Waiting for the topic ${topic} to be made.`);
      await sleep(500, undefined, { signal });
    }
    const isBegun = ([name, offset]: [string, string]): boolean =>
      name.startsWith(`${topic}/`) && offset !== '0';
    if (!Object.entries(ledger.offsets).some(isBegun)) continue;
    for (const { partition, low, high } of await admin.fetchTopicOffsets(topic)) {
      const name = `${topic}/${partition}`;
      const stored = ledger.offsets[name];
      if (stored === undefined) continue;
      if (BigInt(stored) >= BigInt(low) && BigInt(stored) <= BigInt(high)) next.set(name, stored);
      else
        onNote(
          `${name} no longer reaches message ${stored}, where reading stopped. It is read from its start.`,
        );
    }
  }
  return next;
}

/** Commits the topics' present ends as read, so that a restart passes over nothing more. A missing topic ends at 0. */
async function skipStored(admin: Admin, stream: Stream, topics: string[]): Promise<void> {
  const existing = await admin.listTopics();
  const parcels: Parcel[] = [];
  for (const topic of topics) {
    const ends = existing.includes(topic)
      ? await admin.fetchTopicOffsets(topic)
      : [{ partition: 0, high: '0' }];
    for (const { partition, high } of ends)
      parcels.push({
        messages: [],
        from: { partition: `${topic}/${partition}`, offset: String(BigInt(high) - 1n) },
      });
  }
  await stream.push(parcels);
}
