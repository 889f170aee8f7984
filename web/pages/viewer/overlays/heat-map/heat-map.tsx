import type { VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { Button } from '../../../../components/button.js';
import { Callout } from '../../../../components/notice.js';
import { messageOf, plural } from '../../../../format.js';
import { useLoad } from '../../../../use-load.js';
import { useDrawing, type ViewerProps } from '../../viewer.js';
import { formatValue, GRADIENT, shadingOf } from './colours.js';
import { RowDrawing } from './drawing.js';
import { loadRows } from './rows.js';
import './heat-map.css';

const DEFAULT_OPACITY = 0.6;

interface HeatMapProps extends ViewerProps {
  sql: string;
  /** The overlay's id, with which its settings' names start. */
  id: string;
}

/** Draws this slide's rows of a query, and shows their legend and controls. */
export function HeatMap({ viewer: { slide, stage, settings, set }, sql, id }: HeatMapProps): VNode {
  const wanted = settings[`${id}Column`];
  const given = parseFloat(settings[`${id}Opacity`] ?? '');
  const opacity = given >= 0 && given <= 1 ? given : DEFAULT_OPACITY;
  const { value, error, reload } = useLoad(
    async (signal) => {
      const rows = await loadRows(sql, slide.fileID, wanted, signal);
      return { rows, ...shadingOf(rows) };
    },
    [sql, slide.fileID, slide.generation, wanted],
  );
  const drawing = useMemo(() => value && new RowDrawing(value.rows, value.shades), [value]);
  useEffect(() => {
    if (drawing) drawing.opacity = opacity;
    stage.redraw();
  }, [drawing, opacity]);
  useDrawing(stage, () => drawing, [drawing]);

  if (error)
    return (
      <Callout kind="error">
        <p>{messageOf(error).split('\n')[0]}</p>
        <Button onClick={reload}>Try again</Button>
      </Callout>
    );
  if (!value)
    return (
      <p class="muted" role="status">
        Running the query…
      </p>
    );
  const { rows, range, missing } = value;
  if (rows.count === 0) return <p class="muted">No rows lie on this slide.</p>;
  return (
    <>
      {id === 'query' && rows.measures.length > 0 && (
        <label>
          Colour by
          <select
            class="field"
            value={rows.measure ?? ''}
            onChange={({ currentTarget }) => set({ [`${id}Column`]: currentTarget.value })}
          >
            <option value="">Nothing</option>
            {rows.measures.map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </label>
      )}
      {range && (
        <div
          class="legend"
          role="img"
          aria-label={`${rows.measure} from ${range.map(formatValue).join(' to ')}`}
        >
          <div style={{ background: GRADIENT }} />
          <span>{formatValue(range[0])}</span>
          <span>{formatValue(range[1])}</span>
        </div>
      )}
      <label>
        Opacity
        <input
          type="range"
          min={0}
          max={1}
          step={0.05}
          value={opacity}
          onInput={({ currentTarget }) => set({ [`${id}Opacity`]: currentTarget.value })}
        />
      </label>
      <p class="muted" role="status">
        {rows.cut && 'Only the first '}
        {plural(rows.count, 'row')} on this slide
        {missing > 0 && `, ${plural(missing, 'grey one')} without a value`}
      </p>
    </>
  );
}
