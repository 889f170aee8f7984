import type { Command } from 'commander';
import type { ServeOptions } from '../../../api/index.js';
import { requireModality } from '../../../src/recon/modalities.js';
import type { Store } from '../../../src/store.js';
import type { StreamedName } from '../../../src/streams/modalities/index.js';
import type { StreamStatus } from '../../../src/streams/stream.js';
import type { Source } from '../../../src/streams/take.js';
import { UsageError } from '../../../storage/errors.js';
import { positiveNumber, whenInterrupted, wholeNumber, withStore } from '../../command.js';
import { counted, formatCount, note, print, printJson } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { addAddressFlags, addressOptions, warnIfExposed } from '../address-flags.js';
import { addOptionFlags } from '../recon/options.js';

interface Flags extends ServeOptions {
  id: string;
  kafka?: string;
  topic?: string[];
  batchMs?: number;
  fromEnd?: boolean;
  scan?: string;
  frames?: number;
  waitForLate?: number;
  liveIterations?: number;
  replace?: boolean;
  workers?: number;
}

/** An open page asks once a second, and should see the last result before its server goes. */
const LINGER_MS = 2500;
const TELL_EVERY_MS = 5000;

export function addTakeCommand(group: Command, modality: StreamedName, summary: string): void {
  // What a file would say, messages do.
  const table = Object.entries(requireModality(modality).options).filter(
    ([name, { reading }]) => !reading || name === 'input',
  );
  const command = group
    .command(modality)
    .description(summary)
    .requiredOption('--id <id>', 'the id to store the result under; an unfinished one is continued')
    .option('--kafka <brokers>', 'host:port, or several with commas between (default: take HTTP pushes)')
    .option('--topic <name>', 'a Kafka topic; repeatable', (names: string, earlier: string[] = []) => [
      ...new Set([...earlier, ...names.split(',')]),
    ])
    .option('--batch-ms <n>', 'how long Kafka gathers a micro-batch (default: 250)', wholeNumber(1, 900))
    .option('--from-end', 'for a new scan, pass over what the topics hold already')
    .option('--scan <name>', 'leave out messages that name a scan other than this (default: the id)')
    .option('--frames <n>', 'finish at this many frames, without an end message', wholeNumber(2))
    .option(
      '--wait-for-late <seconds>',
      'how long to wait for missing frames after the end (default: 30)',
      positiveNumber,
    )
    .option(
      '--live-iterations <n>',
      'iterations of each refinement (default: 10, or 2 for art)',
      wholeNumber(1),
    )
    .option('--replace', 'forget what is stored under that id, and start again')
    .option(
      '--workers <n>',
      'how many work at once (default: all cores but one, then all)',
      wholeNumber(1, 4096),
    );
  addOptionFlags(addAddressFlags(command), Object.fromEntries(table)).action((flags: Flags) =>
    withStore(command, {}, async (store, { json }) => {
      const { id, scan = id, frames, waitForLate, liveIterations, replace, workers } = flags;
      const options = Object.fromEntries(
        Object.entries(flags).filter(([name]) => table.some(([own]) => own === name)),
      );
      const { takeStream } = await import('../../../src/streams/take.js');
      const { summaryOf } = await import('../../items/reconstruction.js');
      const bar = new ProgressBar();
      let lastBar: ProgressBar | undefined;
      let toldMs = performance.now();
      const onStatus = (status: StreamStatus): void => {
        if (status.framesExpected)
          return bar.update(status.framesStored / status.framesExpected, lineOf(status));
        if (performance.now() - toldMs < TELL_EVERY_MS) return;
        toldMs = performance.now();
        note(lineOf(status));
      };
      const say = (message: string): void => {
        bar.clear();
        note(message);
      };
      const info = await takeStream(
        store,
        { id, modality, name: scan, options },
        {
          ...{ frames, liveIterations, replace, workers },
          lateMs: waitForLate && 1000 * waitForLate,
          sources: await sourcesOf(store, flags, say),
          signal: whenInterrupted(),
          onStatus,
          onProgress: (share) => (lastBar ??= new ProgressBar()).update(share, `${id}, from all frames`),
          onWarning: (message) => say(`Warning: ${message}`),
        },
      ).finally(() => bar.clear());
      if (json) printJson({ ...info.results, ...info });
      else print(`${summaryOf(info)}\n\nTo look at it, run \`tilehouse serve\`.`);
    }),
  );
}

const lineOf = ({ framesStored, framesUsed, error }: StreamStatus): string =>
  `${counted(framesStored, 'frame')}${error === null ? '' : `, error ${error.toPrecision(3)} from ${formatCount(framesUsed)}`}`;

async function sourcesOf(store: Store, flags: Flags, say: (message: string) => void): Promise<Source[]> {
  const { id, kafka: brokers, topic: topics, batchMs, fromEnd, host, port } = flags;
  if (brokers ? !topics : (topics ?? batchMs ?? fromEnd))
    throw new UsageError("For Kafka give both --kafka and --topic. For HTTP give none of Kafka's options.");
  const server: Source = async (stream, signal) => {
    const { serve } = await import('../../../api/index.js');
    const running = await serve(store, addressOptions(flags));
    const { url } = running;
    warnIfExposed(url, flags);
    if (!brokers) say(`Send messages to ${url}/v1/streams/${encodeURIComponent(id)}`);
    say(`Watch at ${url}/#/reconstructions/${encodeURIComponent(id)}?wait`);
    return async () => {
      if (!signal.aborted && stream.status.framesUsed > 0)
        await new Promise((resolve) => setTimeout(resolve, LINGER_MS));
      await running.close();
    };
  };
  if (!brokers || !topics) return [server];
  const { kafkaSource } = await import('../../../src/streams/kafka-source.js');
  const consumer = kafkaSource({ brokers, topics, batchMs, fromEnd, location: store.location, onNote: say });
  return (host ?? port) === undefined ? [consumer] : [server, consumer];
}
