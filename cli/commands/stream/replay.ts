import type { Command } from 'commander';
import { requireModality } from '../../../src/recon/modalities.js';
import type { StreamedName } from '../../../src/streams/modalities/index.js';
import { UsageError } from '../../../storage/errors.js';
import { type GlobalFlags, positiveNumber, whenInterrupted } from '../../command.js';
import { counted, formatDuration, print, printJson, warn } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { addOptionFlags } from '../recon/options.js';

interface Flags {
  to?: string;
  kafka?: string;
  topic?: string;
  scan?: string;
  rate?: number;
}

/** `stated` are the options, beside those for reading, that say what a file may not. */
export function addReplayCommand(group: Command, modality: StreamedName, stated: string[]): void {
  const definition = requireModality(modality);
  const table = Object.entries(definition.options).filter(
    ([name, { reading }]) => reading || stated.includes(name),
  );
  const command = group
    .command(modality)
    .description(`send what \`recon ${modality}\` would read`)
    .argument('<input...>', definition.inputs)
    .option('--to <url>', 'the address that `tilehouse stream` printed')
    .option('--kafka <brokers>', 'host:port, or several with commas between')
    .option('--topic <name>', 'the Kafka topic, which is made if need be')
    .option('--scan <name>', 'name the scan in each message, for a topic that carries several')
    .option('--rate <n>', 'frames a second (default: as fast as they are taken)', positiveNumber);
  addOptionFlags(command, Object.fromEntries(table)).action(
    async (inputs: string[], { to, kafka, topic, scan, rate, ...options }: Flags) => {
      if (to ? (kafka ?? topic) : !(kafka && topic))
        throw new UsageError('Give either --to with an address, or --kafka and --topic.');
      const { replay } = await import('../../../src/streams/replay.js');
      const { httpSink, kafkaSink } = await import('../../../src/streams/sinks.js');
      const [bar, signal] = [new ProgressBar(), whenInterrupted()];
      const sent = await replay({
        ...{ modality, inputs, options, scan, rate, signal },
        openSink: (bytes) => (to ? httpSink(to, signal) : kafkaSink(kafka!, topic!, bytes)),
        onProgress: (share) => bar.update(share, 'Sending'),
        onWarning: warn,
      }).finally(() => bar.clear());
      if (command.optsWithGlobals<GlobalFlags>().json) printJson(sent);
      else print(`Sent ${counted(sent.frames, 'frame')} in ${formatDuration(sent.seconds)}.`);
    },
  );
}
