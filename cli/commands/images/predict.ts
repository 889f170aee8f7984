import type { Command } from 'commander';
import { whenInterrupted, withStore } from '../../command.js';
import { alignColumns, note, print, printJson } from '../../print.js';
import { formatFigure } from '../models/report.js';

export function predict(group: Command): void {
  group
    .command('predict')
    .description('score new images with a fitted model')
    .argument('<model>', 'the model, as `models ls` names it')
    .argument('<paths...>', 'image files, or folders of them')
    .option('--encoder <file.onnx>', 'the file that `features extract --model` was given, if any')
    .action((name: string, paths: string[], { encoder }: { encoder?: string }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const predictions = await store.models.predict(name, paths, { encoder, signal: whenInterrupted() });
        const rows = [];
        for (const each of predictions) {
          if ('error' in each) note(each.error);
          else rows.push([each.path, each.predicted ?? '-', formatFigure(each.score)]);
        }
        const { classes } = await store.models.info(name);
        const score = classes?.length === 2 ? `SCORE OF ${classes[1]}` : 'SCORE';
        if (json) printJson({ model: name, classes, predictions });
        else if (rows.length > 0) print(alignColumns([['PATH', 'PREDICTED', score], ...rows]));
        if (rows.length < predictions.length) process.exitCode = 1;
      }),
    );
}
