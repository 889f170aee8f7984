import type { VNode } from 'preact';
import type { Metrics, ModelInfo, Split } from '../../../client/index.js';
import { client } from '../../client.js';
import { formatNumber } from '../../components/charts/index.js';
import { Callout } from '../../components/notice.js';
import { messageOf, plural } from '../../format.js';
import { useLoad } from '../../use-load.js';
import { choose } from './address.js';
import { Mistakes } from './mistakes.js';
import { Confusion, Roc, Strengths } from './model-charts.js';
import { percent, shellWord, splitName } from './names.js';
import { Switch } from '../../components/switch.js';
import type { SetProps } from './summaries.js';
import { useReloadOnChange } from '../../jobs/use-reload.js';

const SPLITS: Split[] = ['train', 'validation', 'test'];
const METHODS = { ridge: 'Ridge regression', logistic: 'Logistic regression' };

const decimals = (value: number): string => (Math.abs(value) < 10 ? value.toFixed(3) : formatNumber(value));
const FIGURES = [
  ['accuracy', 'Accuracy', percent],
  ['auc', 'AUC', decimals],
  ['precision', 'Precision', percent],
  ['recall', 'Recall', percent],
  ['rmse', 'RMSE', decimals],
  ['r2', 'R²', decimals],
] as const;

export function ModelSection({ set, stats, query }: SetProps & { query: URLSearchParams }): VNode | null {
  const { value, error, reload } = useLoad(
    (signal) => client.models.list({ imageSet: set.id, signal }),
    [set.generation],
  );
  useReloadOnChange(reload);
  if (!value && !error) return null;
  const models = [...(value ?? [])].sort((a, b) => b.fittedAt.localeCompare(a.fittedAt));
  const model = models.find(({ name }) => name === query.get('model')) ?? models[0];
  if (!model) {
    return (
      <section class="set-section" aria-label="Model">
        <h2>Model</h2>
        {error ? (
          <Callout kind="error">{messageOf(error)}</Callout>
        ) : (
          <div class="panel set-no-model">
            <p class="muted">Fit a model to see its ROC curve, confusion matrix and worst mistakes.</p>
            <code>tilehouse images fit {shellWord(set.id)} --model logistic</code>
          </div>
        )}
      </section>
    );
  }
  const splits = SPLITS.filter((split) => model[split]);
  const split = splits.find((each) => each === query.get('on')) ?? splits.at(-1)!;
  const metrics = model[split]!;
  return (
    <section class="set-section" aria-label="Model">
      <header>
        <h2>Model</h2>
        <select
          class="field"
          aria-label="Model shown"
          value={model.name}
          onChange={(event) => choose({ model: event.currentTarget.value })}
        >
          {models.map(({ name }) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
        <Switch
          label="Scored on"
          options={splits.map((each) => [each, splitName(each)])}
          value={split}
          onChange={(on) => choose({ on })}
        />
      </header>
      <p class="facts">{describe(model, split)}</p>
      {model.stale && (
        <Callout kind="warning">
          The set's images, labels or split have changed since this model was fitted. Fit it again.
        </Callout>
      )}
      {model.warnings.map((warning) => (
        <Callout key={warning} kind="warning">
          {warning}
        </Callout>
      ))}
      <Figures metrics={metrics} />
      <div class="set-cards model-cards">
        {metrics.roc.length > 0 && <Roc stats={stats} curves={metrics.roc} />}
        {metrics.confusion && model.classes && (
          <Confusion classes={model.classes} counts={metrics.confusion} />
        )}
        {model.trials.length > 1 && <Strengths model={model} />}
        {/* Its predictions number the images as they were, so they may now point at others. */}
        {!model.stale && <Mistakes {...{ set, stats, model, split }} />}
      </div>
    </section>
  );
}

function describe(model: ModelInfo, split: Split): string {
  const { method, features, featureSet, strength, classes } = model;
  const averaging = classes?.length === 2 ? `of ${classes[1]}` : 'means over the classes';
  return (
    `${METHODS[method]} of strength ${formatNumber(strength)}, on ${plural(features.dimension, 'value')} an image ` +
    `from “${featureSet}”. Scored on ${plural(model[split]!.count, `${split} image`)}.` +
    (classes ? ` Precision and recall are ${averaging}.` : '')
  );
}

function Figures({ metrics }: { metrics: Metrics }): VNode {
  return (
    <dl class="panel set-figures">
      {FIGURES.map(
        ([key, name, format]) =>
          metrics[key] !== null && (
            <div key={key}>
              <dt class="facts">{name}</dt>
              <dd>{format(metrics[key])}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
