import type { VNode } from 'preact';
import type { ImageSetStats, Metrics, ModelInfo } from '../../../client/index.js';
import { XYChart } from '../../components/charts/index.js';
import { formatCount } from '../../format.js';
import { classColour, MAX_SERIES } from './names.js';
import { Card } from './parts.js';

const HEIGHT = 260;
const MAX_MATRIX_SIDE = 100;

export function Roc({ stats, curves }: { stats: ImageSetStats; curves: Metrics['roc'] }): VNode {
  const many = curves.length > MAX_SERIES;
  const shown = many ? [...curves].sort((a, b) => a.auc - b.auc).slice(0, MAX_SERIES) : curves;
  const rate = { range: [0, 1] } as const;
  const which = curves.length === 1 ? `AUC ${curves[0]!.auc.toFixed(3)}` : 'Each class against the rest';
  return (
    <Card title="ROC curve" aside={many ? `The ${MAX_SERIES} weakest classes` : which}>
      <XYChart
        label="True against false positive rate"
        height={HEIGHT}
        series={[
          { name: 'Chance', mark: 'guide', points: [0, 1].map((at) => ({ x: at, y: at })) },
          ...shown.map((curve) => ({
            name: curve.class,
            mark: curves.length === 1 ? ('area' as const) : ('line' as const),
            ...(!many && { colour: classColour(stats, curve.class) }),
            points: curve.points.map(([x, y]) => ({ x, y })),
          })),
        ]}
        x={{ title: 'False positive rate', ...rate }}
        y={{ title: 'True positive rate', ...rate }}
      />
    </Card>
  );
}

export function Confusion({ classes, counts }: { classes: string[]; counts: number[][] }): VNode | null {
  if (classes.length > MAX_MATRIX_SIDE) return null;
  const heading = (name: string, scope: 'row' | 'col'): VNode => (
    <th key={name} scope={scope} class="truncate" title={name}>
      {name}
    </th>
  );
  return (
    <Card title="Confusion matrix" aside="Rows are labels" wide={classes.length > 4}>
      <div class="set-confusion" tabIndex={0} style={{ '--classes': classes.length }}>
        <table>
          <caption class="facts">Predicted</caption>
          <thead>
            <tr>
              <td />
              {classes.map((name) => heading(name, 'col'))}
            </tr>
          </thead>
          <tbody>
            {counts.map((row, truth) => {
              const total = row.reduce((sum, count) => sum + count, 0);
              return (
                <tr key={truth}>
                  {heading(classes[truth]!, 'row')}
                  {row.map((count, guess) => (
                    <td key={guess} data-right={guess === truth} style={{ '--share': count / (total || 1) }}>
                      {formatCount(count)}
                    </td>
                  ))}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
    </Card>
  );
}

export function Strengths({ model }: { model: ModelInfo }): VNode {
  const points = model.trials.map(({ strength, validationLoss }) => ({
    x: strength,
    y: validationLoss ?? NaN,
  }));
  const colour = 'var(--accent)';
  return (
    <Card title="Strengths tried" aside="The dot was chosen">
      <XYChart
        label="Validation loss by strength of regularisation"
        height={HEIGHT}
        legend={false}
        series={[
          { name: 'Chosen', mark: 'dots', colour, points: points.filter(({ x }) => x === model.strength) },
          { name: 'Tried', colour, points: points.sort((a, b) => a.x - b.x) },
        ]}
        x={{ title: 'Strength', scale: 'log' }}
        y={{ title: model.method === 'ridge' ? 'Validation RMSE' : 'Validation log loss' }}
      />
    </Card>
  );
}
