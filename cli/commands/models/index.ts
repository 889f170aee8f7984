import type { Command } from 'commander';
import { withStore } from '../../command.js';
import { alignColumns, note, print, printJson } from '../../print.js';
import { formatFigure, report } from './report.js';

export function define(group: Command): void {
  group
    .command('ls')
    .description('list the models, with their figures on the test split')
    .action((_: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const all = await store.models.list();
        if (json) return printJson(all);
        if (all.length === 0) return note('There are no models. `images fit` and `features fit` make them.');
        const rows = all.map(({ name, method, featureSet, strength, test, stale }) => [
          stale ? `${name} (stale)` : name,
          ...[method, featureSet, String(strength)],
          ...[test?.rmse, test?.accuracy, test?.auc].map(formatFigure),
        ]);
        print(alignColumns([['NAME', 'METHOD', 'FEATURES', 'STRENGTH', 'RMSE', 'ACCURACY', 'AUC'], ...rows]));
      }),
    );
  group
    .command('info')
    .description("show a model's metrics")
    .argument('<name>', 'the model')
    .action((name: string, _: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const model = await store.models.info(name);
        if (json) printJson(model);
        else print([report(model), ...model.warnings].join('\n\n'));
      }),
    );
  group
    .command('rm')
    .description('remove a model and its predictions')
    .argument('<name>', 'the model')
    .action((name: string, _: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.models.remove(name);
        if (json) printJson({ removed: name });
        else print(`Removed model "${name}".`);
      }),
    );
}
