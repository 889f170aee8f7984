import type { VNode } from 'preact';
import { client } from '../../../client.js';
import { Callout } from '../../../components/notice.js';
import { messageOf } from '../../../format.js';
import { quoteName, quoteText } from '../../../queries/text.js';
import { useLoad } from '../../../use-load.js';
import type { Overlay, ViewerProps } from '../viewer.js';
import { HeatMap } from './heat-map/heat-map.js';

const SCORE_SETS = `
  SELECT name, stale FROM featureSets JOIN featureSlides s ON featureSet = name
  WHERE dimension = 1 AND fileID = ? AND s.rows > 0 ORDER BY name`;

function Control({ viewer }: ViewerProps): VNode {
  const { fileID } = viewer.slide;
  const { value, error } = useLoad(
    (signal) => client.sql<{ name: string; stale: boolean }>(SCORE_SETS, { params: [fileID], signal }),
    [fileID],
  );
  if (error) return <Callout kind="error">{messageOf(error)}</Callout>;
  const chosen = value?.rows.find(({ name }) => name === viewer.settings['scores']) ?? value?.rows[0];
  if (!value || !chosen)
    return (
      <div class="heat-map">
        <p class="muted">
          {value
            ? 'This slide has no feature set with one number for each patch, such as a prediction or attention.'
            : 'Loading…'}
        </p>
      </div>
    );
  const sql = `SELECT fileID, x, y, width, height, vector[1] AS score
    FROM features.${quoteName(chosen.name)} WHERE fileID = ${quoteText(fileID)}`;
  return (
    <div class="heat-map">
      <label>
        Set
        <select
          class="field"
          value={chosen.name}
          onChange={({ currentTarget }) => viewer.set({ scores: currentTarget.value })}
        >
          {value.rows.map(({ name }) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
      </label>
      {chosen.stale && <Callout kind="warning">The slide was replaced after these scores were made.</Callout>}
      <HeatMap viewer={viewer} sql={sql} id="scores" />
    </div>
  );
}

export const scoresOverlay: Overlay = { id: 'scores', label: 'Feature scores', Control };
