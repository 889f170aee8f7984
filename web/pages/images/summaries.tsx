import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ImageGroupStats, ImageSetInfo, ImageSetStats } from '../../../client/index.js';
import { client } from '../../client.js';
import { BarChart, type Series, seriesColour, Swatch, XYChart } from '../../components/charts/index.js';
import { formatCount, plural } from '../../format.js';
import { useLoad } from '../../use-load.js';
import { classColour, className, hasFewClasses, percent, splitName } from './names.js';
import { Switch } from '../../components/switch.js';
import { Card } from './parts.js';

const MAX_DOTS = 4000;
const LEVELS = 256;

export interface SetProps {
  set: ImageSetInfo;
  stats: ImageSetStats;
}

export function Summaries({ set, stats }: SetProps): VNode {
  return (
    <div class="set-cards">
      <Counts set={set} stats={stats} />
      <Sizes set={set} stats={stats} />
      <Intensities set={set} stats={stats} />
      <Classes set={set} stats={stats} />
    </div>
  );
}

const countsOf = ({ splits, counts }: ImageSetStats, label: string | null): number[] =>
  splits.map(({ split }) => counts.find((c) => c.split === split && c.label === label)?.imageCount ?? 0);

function Counts({ stats }: SetProps): VNode {
  const series = hasFewClasses(stats)
    ? stats.labels.map(({ label }) => ({
        name: className(label),
        colour: classColour(stats, label),
        values: countsOf(stats, label),
      }))
    : [{ name: 'Images', values: stats.splits.map(({ imageCount }) => imageCount) }];
  return (
    <Card title="Counts">
      <BarChart
        label="Images by split and class"
        groups={stats.splits.map(({ split }) => splitName(split))}
        series={series}
        y={{ title: 'Images', whole: true }}
      />
    </Card>
  );
}

type Dot = ImageSetStats['sizes'][number] & { label?: string | null };

function Sizes({ set, stats }: SetProps): VNode {
  // By class, since a model can learn to tell classes by their size alone.
  const { value: byClass, error } = useLoad(
    async (signal) =>
      hasFewClasses(stats)
        ? client.sql<Dot>(
            `SELECT label, width, height, count(*)::INTEGER AS imageCount FROM images WHERE imageSet = ?
             GROUP BY ALL ORDER BY imageCount DESC, min(hash) LIMIT ${MAX_DOTS}`,
            { params: [set.id], signal },
          )
        : undefined,
    [set.generation],
  );
  const dots = (name: string, colour: string, sizes: Dot[]): Series => ({
    name,
    colour,
    mark: 'dots',
    points: sizes.map(({ width: x, height: y, imageCount }) => ({ x, y, note: plural(imageCount, 'image') })),
  });
  const series =
    hasFewClasses(stats) && !error
      ? stats.labels.map(({ label }) =>
          dots(
            className(label),
            classColour(stats, label),
            byClass?.rows.filter((row) => row.label === label) ?? [],
          ),
        )
      : [dots('Images', seriesColour(0), stats.sizes)];
  const drawn = (byClass?.rows ?? stats.sizes).reduce((sum, { imageCount }) => sum + imageCount, 0);
  return (
    <Card title="Sizes" aside={drawn < set.imageCount ? `Of ${plural(drawn, 'image')}, in pixels` : 'Pixels'}>
      <XYChart
        label="Width and height of the images"
        series={series}
        x={{ title: 'Width', whole: true }}
        y={{ title: 'Height', whole: true }}
      />
    </Card>
  );
}

function Intensities({ stats }: SetProps): VNode {
  const [by, setBy] = useState<'class' | 'split'>('class');
  const curve = (name: string, colour: string, { histogram }: ImageGroupStats): Series => ({
    name,
    colour,
    mark: 'area',
    points: histogram.map((y, bin) => ({ x: ((bin + 0.5) * LEVELS) / histogram.length - 0.5, y })),
  });
  const series =
    by === 'class' && hasFewClasses(stats)
      ? stats.labels.map((group) => curve(className(group.label), classColour(stats, group.label), group))
      : stats.splits.map((group, place) => curve(splitName(group.split), seriesColour(place + 2), group));
  const options = (['class', 'split'] as const).map((key) => [key, `By ${key}`] as const);
  return (
    <Card
      title="Intensity"
      aside={
        hasFewClasses(stats) && <Switch label="Histograms" options={options} value={by} onChange={setBy} />
      }
    >
      <XYChart
        label="Histograms of grey levels"
        series={series}
        x={{ title: 'Grey level', range: [0, LEVELS - 1] }}
        y={{ title: 'Share of pixels', zero: true, format: percent }}
      />
    </Card>
  );
}

function Classes({ stats }: SetProps): VNode {
  const range = ({ minimum, maximum }: ImageGroupStats['width']): string =>
    minimum === maximum ? formatCount(minimum) : `${formatCount(minimum)}–${formatCount(maximum)}`;
  const row = (name: string, group: ImageGroupStats, colour?: string): VNode => (
    <tr key={name}>
      <th scope="row" title={name} class="truncate">
        {colour && <Swatch colour={colour} />}
        {name}
      </th>
      <td>{formatCount(group.imageCount)}</td>
      <td>{range(group.width)}</td>
      <td>{range(group.height)}</td>
      <td>
        {group.intensity.mean.toFixed(0)} ± {group.intensity.deviation.toFixed(0)}
      </td>
    </tr>
  );
  return (
    <Card title="Summary">
      <div class="set-table" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <td />
              {['Images', 'Width', 'Height', 'Grey level'].map((name) => (
                <th key={name} scope="col">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>{row('All', stats.all)}</tbody>
          <tbody>{stats.splits.map((group) => row(splitName(group.split), group))}</tbody>
          <tbody>
            {stats.labels.map((group) => row(className(group.label), group, classColour(stats, group.label)))}
          </tbody>
        </table>
      </div>
    </Card>
  );
}
