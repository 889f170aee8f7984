import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Modality } from '../../../src/recon/modality.js';
import { UsageError } from '../../../storage/errors.js';
import { whenInterrupted, wholeNumber, withStore } from '../../command.js';
import { print, printJson, warn } from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { addSparkFlags } from '../../spark.js';
import { printBatch } from './batch.js';
import { addOptionFlags } from './options.js';

export function addRunCommand(group: Command, name: string, modality: Modality): void {
  const command = addSparkFlags(group.command(name))
    .description(modality.summary)
    .argument('[input...]', modality.inputs)
    .option('--id <id>', "the id to store the result under (default: the first input's name)")
    .option('--from <id>', "use that reconstruction's stored measurements instead of input files")
    .option('--replace', 'overwrite a reconstruction of that id')
    .option('--workers <n>', 'how many work at once (default: one for each core)', wholeNumber(1, 4096));
  addOptionFlags(command, modality.options).action((inputs: string[], flags: { id?: string }) =>
    withStore(command, {}, async (store, { json }) => {
      const { runReconstruction } = await import('../../../src/recon/run.js');
      const { summaryOf } = await import('../../items/reconstruction.js');
      const id = flags.id ?? (inputs[0] && basename(resolve(inputs[0])));
      if (id === undefined) throw new UsageError('Give input files, or --from and --id.');
      const bar = new ProgressBar();
      const request = {
        ...flags,
        id,
        inputs,
        signal: whenInterrupted(),
        onProgress: (share: number) => bar.update(share, id),
        onWarning(message: string) {
          bar.clear();
          warn(message);
        },
      };
      const { findBatch, runBatch } = await import('../../../src/recon/batch.js');
      const members = await findBatch(name, request);
      if (members)
        return printBatch(await runBatch(store, name, request, members).finally(() => bar.clear()), json);
      const info = await runReconstruction(store, name, request).finally(() => bar.clear());
      // What the method found, such as `peak`, stands at the top too.
      if (json) printJson({ ...info.results, ...info });
      else print(summaryOf(info));
    }),
  );
}
