import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Colormap } from '../../../../client/index.js';
import { Button } from '../../../components/button.js';
import { colormapLabel, COLORMAPS, gradientOf } from '../view/colormaps.js';
import { type Change, clamp, type Look, type Settings } from '../view/settings.js';
import type { Range, Spread } from '../view/spread.js';

const SLIDER_STEPS = 200;
const ENDS = ['Low end', 'High end'] as const;

interface DisplayProps {
  title: string;
  look: Look;
  spread: Spread;
  settings: Settings;
  change: Change;
}

/** The window and colour map of one part, over a histogram of its values. */
export function Display({ title, look, spread, settings, change }: DisplayProps): VNode {
  const { part, window, colormap } = look;
  const { full, bins } = spread;
  const setWindow = (next: Range | undefined): void =>
    change({ windows: { ...settings.windows, [part]: next } });
  const setEnd = (end: number, value: number): void => {
    const next: Range = end === 0 ? [value, window[1]] : [window[0], value];
    if (next[0] < next[1]) setWindow(next);
  };
  const width = full[1] - full[0];
  const shares = window.map((value) => clamp((value - full[0]) / width, 0, 1)) as Range;
  // Enough digits to tell the window's ends apart, however narrow it is.
  const digits = clamp(
    4 + Math.ceil(Math.log10(Math.max(...window.map(Math.abs)) / (window[1] - window[0]))),
    4,
    17,
  );
  const tallest = Math.log1p(Math.max(1, ...bins));
  const outline = bins.map((count, at) => `V${1 - Math.log1p(count) / tallest}H${at + 1}`).join('');
  return (
    <section class="display" aria-label={title}>
      <header>
        <h2 class="section-title">{title}</h2>
        <Button kind="quiet" aria-pressed={!settings.windows[part]} onClick={() => setWindow(undefined)}>
          Auto
        </Button>
        <Button kind="quiet" onClick={() => setWindow(full)}>
          Full range
        </Button>
      </header>
      <div class="window">
        <svg viewBox={`0 0 ${bins.length} 1`} preserveAspectRatio="none" aria-hidden>
          <rect x={shares[0] * bins.length} width={(shares[1] - shares[0]) * bins.length} height={1} />
          <path d={`M0 1${outline}V1Z`} />
        </svg>
        <i style={{ background: gradientOf(colormap, shares) }} />
        {ENDS.map((label, end) => (
          <input
            key={label}
            type="range"
            aria-label={`${label} of the window`}
            aria-valuetext={window[end]!.toPrecision(digits)}
            max={SLIDER_STEPS}
            value={Math.round(shares[end]! * SLIDER_STEPS)}
            onInput={({ currentTarget: slider }) => {
              const other = Math.round(shares[1 - end]! * SLIDER_STEPS);
              const step = (end === 0 ? Math.min : Math.max)(slider.valueAsNumber, other + 2 * end - 1);
              slider.valueAsNumber = step;
              setEnd(end, full[0] + (step / SLIDER_STEPS) * width);
            }}
          />
        ))}
      </div>
      <div class="window-fields">
        {ENDS.map((label, end) => (
          <NumberField
            key={label}
            label={label}
            value={+window[end]!.toPrecision(digits)}
            onChange={(value) => setEnd(end, value)}
          />
        ))}
        <select
          class="field"
          aria-label="Colour map"
          value={colormap}
          onChange={({ currentTarget }) =>
            change({ colormaps: { ...settings.colormaps, [part]: currentTarget.value as Colormap } })
          }
        >
          {COLORMAPS.map((name) => (
            <option key={name} value={name}>
              {colormapLabel(name)}
            </option>
          ))}
        </select>
      </div>
    </section>
  );
}

/** What is being typed stays, though the value changes meanwhile. */
function NumberField(props: { label: string; value: number; onChange: (value: number) => void }): VNode {
  const [draft, setDraft] = useState<string>();
  return (
    <input
      class="field"
      aria-label={props.label}
      title={props.label}
      value={draft ?? String(props.value)}
      onInput={({ currentTarget }) => setDraft(currentTarget.value)}
      onChange={({ currentTarget }) => {
        const value = Number(currentTarget.value.replace(',', '.').trim() || NaN);
        if (Number.isFinite(value)) props.onChange(value);
        setDraft(undefined);
      }}
    />
  );
}
