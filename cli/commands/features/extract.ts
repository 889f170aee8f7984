import { type Command, InvalidArgumentError, Option } from 'commander';
import { isOfImages } from '../../../src/features/details.js';
import type { ExtractOptions, ExtractReport, ExtractResult, Store } from '../../../src/index.js';
import { positiveNumber, share, whenInterrupted, wholeNumber, withStore } from '../../command.js';
import {
  counted,
  formatCount,
  formatDuration,
  note,
  print,
  printJson,
  warn,
  withPlainError,
} from '../../print.js';
import { ProgressBar } from '../../progress.js';
import { addSparkFlags } from '../../spark.js';

type Flags = Omit<ExtractOptions, 'mpp'> & {
  set: string;
  slide?: string[];
  imageSet?: string[];
  mpp?: number | 'native';
};

export function extract(group: Command): void {
  addSparkFlags(group.command('extract'))
    .description(
      'compute a vector for each patch of tissue, or each image of an image set; run it again to resume',
    )
    .requiredOption('--set <name>', 'the feature set to fill')
    .option('--slide <ids...>', 'only these slides (default: all)')
    .option('--image-set <ids...>', 'these image sets instead (default: all, where there is no slide)')
    .option(
      '--size <pixels>',
      "a patch's side (default: the model's own, else 224, or 150 for image sets)",
      wholeNumber(1),
    )
    .option('--mpp <microns>', 'microns per pixel, or "native" for level-0 pixels (default: 0.5)', (text) =>
      text === 'native' ? text : positiveNumber(text),
    )
    .option('--stride <pixels>', 'from one patch to the next (default: the size)', wholeNumber(1))
    .option('--min-tissue <share>', 'the least share of a patch that is tissue (default: 0.5)', share)
    .option('--query <sql>', 'instead of the grid, a SELECT that gives fileID, x, y, width and height')
    .option(
      '--model <file.onnx>',
      'an image encoder (default: the built-in colour, stain and texture descriptor, or for image sets their grey pixels)',
    )
    .option(
      '--mean <r,g,b>',
      "taken from values of 0 to 1 (default: the model's metadata, else ImageNet's)",
      numbers,
    )
    .option('--std <r,g,b>', 'what they are then divided by (default: likewise)', numbers)
    .option('--output <name>', "the model's output that holds the features")
    .addOption(
      new Option('--pool <pool>', 'how tokens become one vector (default: first)').choices(['first', 'mean']),
    )
    .action(({ set, slide, imageSet, mpp, ...options }: Flags, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const startMs = performance.now();
        const report = await extractWithProgress(store, set, {
          ...options,
          slides: slide,
          imageSets: imageSet,
          mpp: mpp === 'native' ? null : mpp,
        });
        if (json) printJson({ ...report, results: report.results.map(withPlainError) });
        else print(summary(report, (performance.now() - startMs) / 1000));
        if (report.failed > 0) process.exitCode = 1;
      }),
    );
}

function numbers(text: string): number[] {
  const values = text
    .trim()
    .split(/\s*,\s*|\s+/)
    .map((each) => (each ? Number(each) : NaN));
  if ([1, 3].includes(values.length) && values.every(Number.isFinite)) return values;
  throw new InvalidArgumentError('It must be one number, or three such as 0.485,0.456,0.406.');
}

async function extractWithProgress(
  store: Store,
  set: string,
  options: ExtractOptions,
): Promise<ExtractReport> {
  let bar: ProgressBar | undefined;
  let units = 'patches';
  const signal = whenInterrupted();
  try {
    return await store.features.extract(set, {
      ...options,
      signal,
      onStart({ model, dimension, patchSize, mpp, preprocessing }, warnings) {
        const steps = Object.entries(preprocessing ?? {}).filter(([, value]) => value !== undefined);
        const ofImages = isOfImages({ preprocessing });
        if (ofImages) units = 'images';
        const each = ofImages
          ? `image, scaled to ${patchSize} px`
          : `${patchSize} px patch${mpp ? ` at ${mpp} µm/px` : ''}`;
        note(`${model}: ${counted(dimension, 'number')} for each ${each}`);
        note(steps.map(([name, value]) => `${name} ${String(value)}`).join('; '));
        warnings.forEach(warn);
        bar = new ProgressBar();
      },
      onProgress: (done, total) =>
        bar?.update(done / total, `${formatCount(done)} of ${formatCount(total)} ${units}`),
      onResult(result) {
        bar?.clear();
        note(`${result.status.padEnd(9)}  ${outcome(result)}`);
      },
    });
  } finally {
    bar?.clear();
    if (signal.aborted && bar) note('What was finished is stored. Run the same command to go on.');
  }
}

function outcome(result: ExtractResult): string {
  if (result.status === 'failed') return `${result.fileID}  ${result.error.message}`;
  const { fileID, added, rows } = result;
  if (rows === 0) return `${fileID}  no whole patch has enough tissue; see --min-tissue and --size`;
  if (added === 0) return `${fileID}  already has its ${counted(rows, 'vector')}`;
  return `${fileID}  ${counted(added, 'vector')}${rows > added ? `, making ${formatCount(rows)}` : ''}`;
}

function summary(report: ExtractReport, seconds: number): string {
  const { set, added, extracted, skipped, failed } = report;
  const slides = `${counted(extracted, isOfImages(report) ? 'image set' : 'slide')} extracted, ${skipped} skipped, ${failed} failed`;
  return `Added ${counted(added, 'vector')} to "${set}" in ${formatDuration(seconds)}: ${slides}.`;
}
