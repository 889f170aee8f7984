import type { VNode } from 'preact';
import type { LayerInfo } from '../../../../../client/annotations.js';
import { client } from '../../../../client.js';
import { Callout } from '../../../../components/notice.js';
import { formatCount, messageOf } from '../../../../format.js';
import { isUnderLink } from '../../../../session.js';
import { useLoad } from '../../../../use-load.js';
import { useDrawing, type ViewerProps } from '../../viewer.js';
import { ShapeTiles } from './shape-tiles.js';
import { type Bucket, bucketsOf, shapeAt } from './shapes.js';

/** For classes that bring no colour. None is near the pinks and purples of H&E. */
const PALETTE = ['#00c853', '#00b0ff', '#ffd600', '#ff6d00', '#1de9b6', '#304ffe', '#aeea00', '#795548'];
const NO_CLASS = 'No class';
/** In CSS pixels. */
const REACH = 4;

/** By name, so that a class looks the same on every slide, unless two of a layer would then look alike. */
function coloursOf({ classes }: LayerInfo): Map<string | null, string> {
  const colours = new Map<string | null, string>();
  for (const { name, colour } of classes) {
    const first = [...(name ?? '')].reduce((sum, letter) => sum + letter.codePointAt(0)!, 0);
    const choices = PALETTE.map((_, step) => PALETTE[(first + step) % PALETTE.length]!);
    const taken = [...colours.values()];
    colours.set(name, colour ?? choices.find((choice) => !taken.includes(choice)) ?? choices[0]!);
  }
  return colours;
}

/** The `hide` setting is a JSON list of `[layer]` and `[layer, class]`. */
function hiddenOf(setting = '[]'): string[] {
  try {
    return (JSON.parse(setting) as unknown[]).map((entry) => JSON.stringify(entry));
  } catch {
    return [];
  }
}

export function Annotations({ viewer }: ViewerProps): VNode {
  const { fileID } = viewer.slide;
  const { value: layers, error } = useLoad((signal) => client.annotations.list(fileID, { signal }), [fileID]);
  if (error) return <Callout kind="error">{messageOf(error)}</Callout>;
  if (!layers) return <p class="facts">Loading…</p>;
  if (layers.length === 0) {
    return (
      <p class="facts">
        This slide has none.{' '}
        {!isUnderLink && (
          <>
            Add some with <code>tilehouse annotations import</code>.
          </>
        )}
      </p>
    );
  }
  const filled = viewer.settings['fill'] === 'on';
  return (
    <>
      {layers.map((info) => (
        <Layer key={info.layer} viewer={viewer} info={info} filled={filled} />
      ))}
      <label class="check">
        <input
          type="checkbox"
          checked={filled}
          onChange={() => viewer.set({ fill: filled ? undefined : 'on' })}
        />
        Fill shapes
      </label>
    </>
  );
}

function Layer({ viewer, info, filled }: ViewerProps & { info: LayerInfo; filled: boolean }): VNode {
  const { stage, settings } = viewer;
  const { fileID, layer } = info;
  const colours = coloursOf(info);
  const hidden = hiddenOf(settings['hide']);
  const isShown = (...names: (string | null)[]): boolean =>
    !hidden.includes(JSON.stringify([layer, ...names]));
  const toggle = (...names: (string | null)[]): void => {
    const entry = JSON.stringify([layer, ...names]);
    const next = isShown(...names) ? [...hidden, entry] : hidden.filter((other) => other !== entry);
    viewer.set({ hide: next.length > 0 ? `[${next.join()}]` : undefined });
  };
  const { value: buckets, error } = useLoad(
    async (signal) =>
      isShown() ? bucketsOf(await client.annotations.readArrow(fileID, { layers: [layer], signal })) : [],
    [isShown()],
  );

  useDrawing(stage, () => {
    const shown = buckets?.filter(({ className }) => isShown(className));
    if (!shown) return undefined;
    const colourOf = ({ colour, className }: Bucket): string =>
      colour ?? colours.get(className) ?? PALETTE[0]!;
    const tiles = new ShapeTiles(shown, { colourOf, filled });
    return {
      order: 10,
      draw: (context, view) => void (tiles.draw(context, view) || stage.redraw()),
      describe(point, { zoom }) {
        const [bucket, shape] = shapeAt(shown, point, REACH / zoom) ?? [];
        return bucket && [bucket.className ?? NO_CLASS, ...(shape?.name ? [shape.name] : []), layer];
      },
    };
  }, [buckets, filled, info.classes.map(({ name }) => isShown(name)).join()]);

  return (
    <div class="annotation-layer" aria-busy={!buckets && !error}>
      <label class="check">
        <input type="checkbox" checked={isShown()} onChange={() => toggle()} />
        <span class="truncate" title={layer}>
          {layer}
        </span>
        {!buckets && !error && <span class="spinner" />}
        <span class="facts">{formatCount(info.count)}</span>
      </label>
      {Boolean(error) && <Callout kind="error">{messageOf(error)}</Callout>}
      {info.stale && <Callout kind="warning">Made for the slide that this one replaced.</Callout>}
      {isShown() &&
        info.classes.map(({ name, count }) => (
          <label key={name} class="check annotation-class">
            <input type="checkbox" checked={isShown(name)} onChange={() => toggle(name)} />
            <span class="swatch" style={{ backgroundColor: colours.get(name) }} />
            <span class="truncate" title={name ?? NO_CLASS}>
              {name ?? NO_CLASS}
            </span>
            <span class="facts">{formatCount(count)}</span>
          </label>
        ))}
    </div>
  );
}
