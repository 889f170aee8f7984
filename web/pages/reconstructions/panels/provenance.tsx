import type { ComponentChildren, VNode } from 'preact';
import type { Json, ReconstructionInfo } from '../../../../client/index.js';
import { formatNumber } from '../../../components/charts/index.js';
import { formatBytes, formatCount, formatTime } from '../../../format.js';
import { link } from '../../../router.js';
import { AXIS_NAMES } from '../view/blocks.js';
import { formatJson, formatLength, formatLengths, labelOf } from '../words.js';

/** A tilt series may be a folder of thousands. */
const LISTED_INPUTS = 20;

type Row = [label: string, value: ComponentChildren];

function Facts({ title, rows }: { title: string; rows: Row[] }): VNode | null {
  const known = rows.filter(([, value]) => value);
  if (known.length === 0) return null;
  return (
    <section aria-label={title}>
      <h2 class="section-title">{title}</h2>
      <dl class="recon-facts">
        {known.map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

const rowsOf = (record: Record<string, Json>): Row[] =>
  Object.entries(record).map(([name, value]) => [labelOf(name), formatJson(value)]);

function resultRowsOf(results: Record<string, Json>): Row[] {
  const { peak, ...others } = results;
  if (!Array.isArray(peak) || !peak.every((each) => typeof each === 'number')) return rowsOf(results);
  return [['Peak (x, y, z)', formatLengths(peak)], ...rowsOf(others)];
}

export function Provenance({ info }: { info: ReconstructionInfo }): VNode {
  const { id, method, parameters, results, inputs, voxelSize, origin, measurementsIn: holder } = info;
  const sizes = voxelSize && (new Set(voxelSize).size === 1 ? voxelSize.slice(0, 1) : voxelSize);
  return (
    <>
      <Facts title="Parameters" rows={rowsOf({ ...(method && { method }), ...parameters })} />
      <Facts title="Results" rows={resultRowsOf(results)} />
      <Facts
        title="Provenance"
        rows={[
          ['Made', formatTime(info.createdAt)],
          ['Took', `${formatNumber(info.seconds, 2)} s`],
          ['Units', info.units],
          ['Voxel size', sizes?.map(formatLength).join(' × ')],
          [`Origin (${AXIS_NAMES.slice(-info.shape.length).join(', ')})`, origin && formatLengths(origin)],
          ['Stored', formatBytes(info.storedBytes)],
          [
            'Measurements',
            holder === id
              ? 'stored with it'
              : holder && <a href={link(['reconstructions', holder])}>{holder}</a>,
          ],
        ]}
      />
      {inputs.length > 0 && (
        <section aria-label="Inputs">
          <h2 class="section-title">Inputs</h2>
          {inputs.slice(0, LISTED_INPUTS).map(({ name, bytes, sha256 }, at) => (
            <details key={at} class="recon-input">
              <summary>
                {name} <span class="facts">{formatBytes(bytes)}</span>
              </summary>
              <p class="facts">
                SHA-256 <code>{sha256}</code>
              </p>
            </details>
          ))}
          {inputs.length > LISTED_INPUTS && (
            <p class="facts">and {formatCount(inputs.length - LISTED_INPUTS)} more</p>
          )}
        </section>
      )}
    </>
  );
}
