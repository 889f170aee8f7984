import { decompress } from 'fzstd';
import kafkajs, { type Kafka } from 'kafkajs';
import { InputError, messageOf, TilehouseError, UsageError } from '../../storage/errors.js';

const { CompressionCodecs, CompressionTypes, logLevel } = kafkajs;

CompressionCodecs[CompressionTypes.ZSTD] = () => ({
  decompress: async (bytes: Buffer) => Buffer.from(decompress(bytes)),
});

/** `brokers` is `host:port`, or several with commas between. */
export function kafkaAt(brokers: string): Kafka {
  const addresses = brokers.split(',').map((broker) => broker.trim().replace(/^(kafka|plaintext):\/\//i, ''));
  if (!addresses.every((address) => /^[^\s:/]+:\d{1,5}$/.test(address)))
    throw new UsageError(`--kafka must be host:port, or several with commas between, not "${brokers}".`);
  return new kafkajs.Kafka({
    clientId: 'tilehouse',
    brokers: addresses,
    logLevel: logLevel.NOTHING,
    connectionTimeout: 10_000,
    retry: { retries: 5, initialRetryTime: 150 },
  });
}

export function checkTopic(topic: string): void {
  if (!/^[\w.-]{1,249}$/.test(topic))
    throw new UsageError(
      `"${topic}" can't be a Kafka topic. Use letters, digits, dots, dashes and underscores.`,
    );
}

const ADVICE: [RegExp, string][] = [
  [/compression not implemented/i, 'Have the producer compress with gzip or zstd, or not at all.'],
  [/larger than/i, "Raise the topic's max.message.bytes above a frame's size."],
  [/./, 'Check that the broker is running, and takes plain connections at that address.'],
];

/** The client's error, as the user should read it. */
export function kafkaError(brokers: string, error: unknown): unknown {
  if (error instanceof TilehouseError || (error as Error).name === 'AbortError') return error;
  const cause = messageOf(error).replace(/\.$/, '') || 'no answer';
  const [, advice] = ADVICE.find(([pattern]) => pattern.test(cause))!;
  return new InputError(`Kafka at ${brokers} failed: ${cause}. ${advice}`, { cause: error });
}
