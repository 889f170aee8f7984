import type { VNode } from 'preact';
import type { ModelInfo, Prediction, Split } from '../../../client/index.js';
import { client } from '../../client.js';
import { formatNumber, Swatch } from '../../components/charts/index.js';
import { Callout, Loading } from '../../components/notice.js';
import { formatCount, messageOf } from '../../format.js';
import { useLoad } from '../../use-load.js';
import { classColour, percent } from './names.js';
import { Card } from './parts.js';
import { Picture } from './picture.js';
import type { SetProps } from './summaries.js';

const SHOWN = 12;

export function Mistakes({ set, stats, model, split }: SetProps & { model: ModelInfo; split: Split }): VNode {
  const mistakes = model.classes !== null;
  const { value: worst, error } = useLoad(
    (signal) => client.models.predictions(model.name, { split, mistakes, limit: SHOWN, signal }),
    [model.name, model.fittedAt, split],
  );
  const { count, accuracy } = model[split]!;
  const wrong = accuracy === null ? null : Math.round(count * (1 - accuracy));
  return (
    <Card
      title="Worst mistakes"
      aside={wrong ? `${formatCount(wrong)} wrong of ${formatCount(count)}, the surest first` : undefined}
      wide
    >
      {error ? <Callout kind="error">{messageOf(error)}</Callout> : !worst && <Loading />}
      {worst?.length === 0 && <p class="muted">Every {split} image got its own class.</p>}
      <ul class="set-pictures">
        {worst?.map((row) => (
          <Picture key={row.imageIndex} set={set} imageIndex={row.imageIndex!} path={row.path!}>
            <span>
              {mistakes && <Swatch colour={classColour(stats, row.label)} />}
              <span class="truncate">{row.label}</span>
            </span>
            <span class="facts">
              <span class="truncate">→ {row.predicted ?? formatNumber(row.score)}</span>
              <span>{sureness(row, model)}</span>
            </span>
          </Picture>
        ))}
      </ul>
    </Card>
  );
}

/** A ridge score is no probability, so it isn't shown as one. */
function sureness({ predicted, scores }: Prediction, { classes, method }: ModelInfo): string {
  const score = predicted === null ? undefined : scores[classes!.indexOf(predicted)];
  if (score === undefined) return '';
  return method === 'logistic' ? percent(score, 0) : score.toFixed(2);
}
