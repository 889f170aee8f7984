import { Scan, ZoomIn, ZoomOut } from 'lucide-preact';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { ComplexPart, ReconstructionInfo } from '../../../client/index.js';
import { IconButton } from '../../components/button.js';
import { Switch } from '../../components/switch.js';
import { useShortcuts } from '../../shortcuts.js';
import { Heading } from './heading.js';
import { Convergence } from './panels/convergence.js';
import { Display } from './panels/display.js';
import { Position } from './panels/position.js';
import { Provenance } from './panels/provenance.js';
import { useLatest } from './use-latest.js';
import { AXIS_NAMES, isComplex, keyOf, loadBlock, PART_NAMES, type Subject } from './view/blocks.js';
import { LinePane } from './view/line-pane.js';
import { peakOf } from './view/position.js';
import { ReadOut } from './view/read-out.js';
import { type Look, sharesOf, useSettings, zoomed } from './view/settings.js';
import { SlicePane } from './view/slice-pane.js';
import { sampleBox, spreadOf } from './view/spread.js';
import { VolumePane } from './volume/volume-pane.js';
import { labelOf } from './words.js';

interface ViewerProps {
  info: ReconstructionInfo;
  subject: Subject;
  query: URLSearchParams;
  isLive: boolean;
}

export function Viewer({ info, subject, query, isLive }: ViewerProps): VNode {
  const peak = subject.array === 'value' ? peakOf(info) : undefined;
  const [settings, change] = useSettings(subject, query, peak);
  const { pane, at, zoom } = settings;
  const parts: ComplexPart[] = settings.part === 'both' ? ['amplitude', 'phase'] : [settings.part];
  const [complex, isLine] = [isComplex(subject), subject.shape.length === 1];

  const box = sampleBox(subject);
  const { value: sample } = useLatest(keyOf(subject, box), (signal) => loadBlock(subject, box, signal));
  const spreads = useMemo(
    () => sample && parts.map((part) => spreadOf(sample, part, subject)),
    [sample, settings.part],
  );
  const looks = (spreads ?? []).map(({ usual, full }, place): Look => {
    const part = parts[place]!;
    const colormap = settings.colormaps[part] ?? (part === 'phase' ? 'viridis' : 'grey');
    // A peak is among the few extreme values that the usual window leaves out.
    return { part, window: settings.windows[part] ?? (peak ? full : usual), colormap };
  });

  const zoomBy = (factor: number) => (): void => change(zoomed(settings, factor, sharesOf(at, subject.size)));
  const switchPart = (): void => change({ part: settings.part === 'phase' ? 'amplitude' : 'phase' });
  useShortcuts('Reconstruction', [
    {
      keys: ['ArrowLeft', 'ArrowRight', 'ArrowUp', 'ArrowDown'],
      label: 'Move the crosshair, or turn the volume',
    },
    { keys: ['PageUp', 'PageDown'], label: 'Step through the slices; ten with Shift' },
    { keys: ['+', '='], label: 'Zoom in on the crosshair', run: zoomBy(2) },
    { keys: ['-'], label: 'Zoom out', run: zoomBy(0.5) },
    { keys: ['0'], label: 'Show the whole', run: zoomBy(0) },
    { keys: ['w'], label: 'Choose the window automatically', run: () => change({ windows: {} }) },
    ...(complex ? [{ keys: ['p'], label: 'Switch between amplitude and phase', run: switchPart }] : []),
  ]);

  const partOptions = [...(pane === 'all' || pane === 'volume' ? [] : ['both' as const]), ...PART_NAMES].map(
    (part) => [part, part === 'both' ? 'Side by side' : labelOf(part)] as const,
  );
  const axes = ([0, 1, 2] as const).filter((axis) => pane === 'all' || pane === AXIS_NAMES[axis]);
  const shared = { subject, settings, change };
  return (
    <div class="recon">
      <Heading {...{ info, subject, settings, looks, isLive }} />
      <div class="recon-views">
        <div class="recon-tools">
          {complex && (
            <Switch
              label="Part"
              options={partOptions}
              value={settings.part}
              onChange={(part) => change({ part })}
            />
          )}
          {!isLine && (
            <>
              <ReadOut {...{ subject, at, parts }} />
              <div class="switch" role="group" aria-label="Zoom">
                <IconButton icon={ZoomOut} label="Zoom out" disabled={zoom === 1} onClick={zoomBy(0.5)} />
                <IconButton icon={ZoomIn} label="Zoom in" onClick={zoomBy(2)} />
                <IconButton icon={Scan} label="Show the whole" onClick={zoomBy(0)} />
              </div>
            </>
          )}
        </div>
        <div class="panes">
          {parts.flatMap((part, place) =>
            axes.map((across) =>
              isLine ? (
                <LinePane key={place} {...{ subject, part }} />
              ) : (
                <SlicePane key={`${place} ${across}`} {...shared} {...{ across, part }} look={looks[place]} />
              ),
            ),
          )}
          {(pane === 'all' || pane === 'volume') && <VolumePane key="volume" {...shared} look={looks[0]} />}
        </div>
      </div>
      <aside class="panel recon-side" aria-label="Details">
        {!isLine &&
          looks.map((look, place) => (
            <Display
              key={place}
              title={complex ? labelOf(look.part) : 'Window'}
              spread={spreads![place]!}
              {...{ look, settings, change }}
            />
          ))}
        <Position {...shared} peak={peak} />
        <Convergence errors={info.errors} />
        <Provenance info={info} />
      </aside>
    </div>
  );
}
