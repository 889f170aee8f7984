import { type Command, InvalidArgumentError } from 'commander';
import type { FeatureSetSettings } from '../../../src/index.js';
import { positiveNumber, wholeNumber, withStore } from '../../command.js';
import { print, printJson } from '../../print.js';

export function create(features: Command): void {
  features
    .command('create')
    .description('make an empty feature set, to write to later')
    .requiredOption('--set <name>', 'its name')
    .requiredOption('--dimension <length>', 'the length of each vector', wholeNumber(0))
    .option('--model <name>', 'the model that makes the vectors')
    .option('--patch-size <pixels>', 'the side of a patch as the model sees it', wholeNumber(1))
    .option('--mpp <microns>', 'microns per pixel of a patch as the model sees it', positiveNumber)
    .option('--preprocessing <json>', 'how pixels are prepared for the model', jsonObject)
    .action(({ set, ...settings }: FeatureSetSettings & { set: string }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const isNew = await store.features.create(set, settings);
        if (json) printJson(await store.features.info(set));
        else print(isNew ? `Made ${set}.` : `${set} is there already.`);
      }),
    );
}

function jsonObject(text: string): unknown {
  try {
    if (text.trimStart().startsWith('{')) return JSON.parse(text);
  } catch {
    // Refused below.
  }
  throw new InvalidArgumentError('It must be a JSON object, such as {"mean": [0.5, 0.5, 0.5]}.');
}
