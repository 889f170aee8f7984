import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Button } from '../../../components/button.js';
import { rememberQuery, wasRunHere } from '../../../queries/history.js';
import { link } from '../../../router.js';
import { type Drawing, type Overlay, useDrawing, type ViewerProps } from '../viewer.js';
import { HeatMap } from './heat-map/heat-map.js';
import { CHOSEN_COLOUR, outline } from './outline.js';

function rowDrawing(row: string | undefined): Drawing | undefined {
  const [x = NaN, y = NaN, width = 0, height = 0] = row?.split(',').map(Number) ?? [];
  if (!Number.isFinite(x + y + width + height)) return undefined;
  return {
    order: 30,
    draw: (context, { zoom }) => outline(context, { x, y, width, height }, zoom, CHOSEN_COLOUR),
  };
}

function Control({ viewer }: ViewerProps): VNode {
  const { query, row } = viewer.settings;
  const [allowed, setAllowed] = useState<string>();
  useDrawing(viewer.stage, () => rowDrawing(row), [row]);
  if (!query)
    return (
      <div class="heat-map">
        <p class="muted">
          {row
            ? 'One row is outlined. To draw them all, go back to the '
            : 'Run a query with fileID, x and y in the '}
          <a href={link(['sql'])}>SQL console</a> and choose “Show on slide”.
        </p>
      </div>
    );
  if (allowed !== query && wasRunHere(query)) setAllowed(query);
  const allow = (): void => {
    rememberQuery(query);
    setAllowed(query);
  };
  return (
    <div class="heat-map">
      {allowed === query ? (
        <HeatMap viewer={viewer} sql={query} id="query" />
      ) : (
        <>
          <p>This query came with the link, and has not been run.</p>
          <pre>{query}</pre>
          <Button kind="primary" onClick={allow}>
            Run and show
          </Button>
        </>
      )}
      <a href={link(['sql'], { q: query })}>Edit the query</a>
    </div>
  );
}

export const queryOverlay: Overlay = { id: 'query', label: 'Query result', key: 'q', Control };
