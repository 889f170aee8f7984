import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InputError, messageOf, UsageError } from '../../storage/errors.js';

/** Where a producer's messages go. `send` resolves once they are safe there. */
export interface Sink {
  send(messages: Buffer[]): Promise<void>;
  close(): Promise<void>;
}

const PATIENCE_MS = 30_000;
/** Brokers take a megabyte at once, unless they are told otherwise. */
const KAFKA_BATCH_BYTES = 900_000;

/** Sending again is harmless, so this outlasts a restart of the server. */
export function httpSink(address: string, signal: AbortSignal): Sink {
  if (/^[^/]*\/\/[^/]*@/.test(address))
    throw new UsageError('--to may hold no user name or password. Put the token in TILEHOUSE_TOKEN.');
  if (!/^https?:\/\/.+\/v1\/streams\/./.test(address) || !URL.canParse(address))
    throw new UsageError(
      `--to must be an address such as http://127.0.0.1:8080/v1/streams/ID, not "${address}".`,
    );
  const token = process.env['TILEHOUSE_TOKEN']?.trim();
  // `fetch` would refuse it too, but with the secret in its message.
  if (token && /[^ -~]/.test(token))
    throw new UsageError('TILEHOUSE_TOKEN holds characters that no token has. Copy it again.');
  const headers = {
    'Content-Type': 'application/octet-stream',
    ...(token && { Authorization: `Bearer ${token}` }),
  };
  return {
    async send(messages) {
      const body = Buffer.concat(messages);
      for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(250, undefined, { signal })) {
        let status = 0;
        let text: string;
        try {
          const response = await fetch(address, { method: 'POST', headers, body, signal });
          [status, text] = [response.status, await response.text()];
        } catch (error) {
          signal.throwIfAborted();
          const cause = (error as Error).cause ?? error;
          text = messageOf(cause);
          if (/CERT|UNABLE_TO_VERIFY/.test(codeOf(cause) ?? ''))
            throw new InputError(
              `${address} has a certificate that can't be trusted: ${text}. If it is your own, name its authority's file in NODE_EXTRA_CA_CERTS.`,
            );
        }
        if (status === 200) return;
        if (status === 401 || status === 403)
          throw new InputError(
            `${address} refused the messages. ${detailOf(text)} Put a token with --scope write in TILEHOUSE_TOKEN.`,
          );
        if (status >= 200 && status < 500 && status !== 409)
          throw new InputError(`${address} refused the messages with status ${status}. ${detailOf(text)}`);
        if (Date.now() > deadline)
          throw new InputError(
            `${address} takes no messages: ${detailOf(text).replace(/\.$/, '')}. Start \`tilehouse stream\` there.`,
          );
      }
    },
    close: async () => undefined,
  };
}

function detailOf(text: string): string {
  try {
    return String((JSON.parse(text) as { detail: unknown }).detail);
  } catch {
    return text.slice(0, 200);
  }
}

/** Makes the topic if there is none, with room for messages of `messageBytes`. */
export async function kafkaSink(brokers: string, topic: string, messageBytes: number): Promise<Sink> {
  const { checkTopic, kafkaAt, kafkaError } = await import('./kafka-client.js');
  const { Partitioners } = (await import('kafkajs')).default;
  checkTopic(topic);
  const kafka = kafkaAt(brokers);
  const [admin, producer] = [
    kafka.admin(),
    kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner }),
  ];
  try {
    await admin.connect();
    const configEntries = [{ name: 'max.message.bytes', value: String(messageBytes + 2 ** 20) }];
    if (!(await admin.listTopics()).includes(topic))
      await admin.createTopics({ topics: [{ topic, configEntries }], waitForLeaders: false });
    await producer.connect();
  } catch (error) {
    throw kafkaError(brokers, error);
  } finally {
    await admin.disconnect();
  }
  const step = Math.max(1, Math.floor(KAFKA_BATCH_BYTES / messageBytes));
  return {
    async send(messages) {
      try {
        for (let at = 0; at < messages.length; at += step)
          await producer.send({ topic, messages: messages.slice(at, at + step).map((value) => ({ value })) });
      } catch (error) {
        throw kafkaError(brokers, error);
      }
    },
    close: () => producer.disconnect(),
  };
}
