import { type Command, Option } from 'commander';
import type { AnnotationFrame, ImportAnnotationsOptions, LayerInfo } from '../../src/index.js';
import { repeated, whenInterrupted, withStore } from '../command.js';
import { alignColumns, counted, formatBytes, formatCount, note, print, printJson, warn } from '../print.js';

const CLASSES_SHOWN = 5;

const frameOption = (byDefault: string): Option =>
  new Option(
    '--frame <frame>',
    `count the file's positions from the whole canvas or from the scanned bounds (default: ${byDefault})`,
  ).choices(['canvas', 'bounds']);

export function define(group: Command): void {
  for (const addTo of [importCommand, exportCommand, ls, rm]) addTo(group);
}

function importCommand(group: Command): void {
  group
    .command('import')
    .description('store QuPath GeoJSON, ASAP XML or ImageScope XML as a layer of a slide')
    .argument('<id>')
    .argument('<file>', 'or - for standard input')
    .option('--layer <name>', "the layer's name (default: the file's)")
    .option('--replace', 'replace a different layer of that name')
    .addOption(frameOption('as its tool does'))
    .option('--encoding <name>', "the file's code page, such as shift_jis, if it doesn't declare it")
    .action((id: string, file: string, flags: ImportAnnotationsOptions, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const source = file === '-' ? process.stdin : file;
        const result = await store.annotations.import(id, source, { ...flags, signal: whenInterrupted() });
        const { status, layer, count, offset, warnings } = result;
        for (const warning of warnings) warn(warning);
        if (json) return printJson(result);
        if (status === 'skipped') return print(`Layer "${layer}" of ${id} already holds this file.`);
        const classes = count > 0 ? `: ${describeClasses(result)}` : '';
        print(`Stored ${counted(count, 'annotation')} in layer "${layer}" of ${id}${classes}.`);
        if (offset.x || offset.y)
          print(`Added the slide's bounds offset, (${offset.x}, ${offset.y}). --frame canvas leaves it out.`);
      }),
    );
}

function exportCommand(group: Command): void {
  type Flags = { layer?: string[]; class?: string[]; frame?: AnnotationFrame };
  group
    .command('export')
    .description("write a slide's annotations as GeoJSON that QuPath reads")
    .argument('<id>')
    .argument('<out>')
    .option('--layer <name>', 'only this layer; may be repeated', repeated)
    .option('--class <name>', 'only this class; may be repeated', repeated)
    .addOption(frameOption('bounds, as QuPath does'))
    .action((id: string, path: string, flags: Flags, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const options = { layers: flags.layer, classes: flags.class, frame: flags.frame };
        const { count, bytes } = await store.annotations.export(id, path, options);
        if (json) printJson({ fileID: id, path, count, bytes });
        else print(`Wrote ${counted(count, 'annotation')} to ${path} (${formatBytes(bytes)}).`);
      }),
    );
}

function ls(group: Command): void {
  group
    .command('ls')
    .description('list the layers of one slide, or of all')
    .argument('[id]')
    .action((id: string | undefined, _flags: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const layers = await store.annotations.list(id);
        if (json) return printJson(layers);
        if (layers.length === 0)
          return print('No annotations. Add some with `tilehouse annotations import ID FILE`.');
        const rows = layers.map((each) => [
          each.fileID,
          each.stale ? `${each.layer} (stale)` : each.layer,
          formatCount(each.count),
          describeClasses(each),
        ]);
        print(alignColumns([['SLIDE', 'LAYER', 'COUNT', 'CLASSES'], ...rows]));
        if (layers.some(({ stale }) => stale))
          note('A stale layer was imported before its slide was replaced.');
      }),
    );
}

function rm(group: Command): void {
  group
    .command('rm')
    .description('remove one layer of a slide')
    .argument('<id>')
    .argument('<layer>')
    .action((id: string, layer: string, _flags: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.annotations.remove(id, layer);
        if (json) printJson({ fileID: id, removed: layer });
        else print(`Removed layer "${layer}" of ${id}.`);
      }),
    );
}

function describeClasses({ classes }: LayerInfo): string {
  const shown = classes
    .slice(0, CLASSES_SHOWN)
    .map(({ name, count }) => `${name ?? 'no class'} (${formatCount(count)})`);
  const more = classes.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}
