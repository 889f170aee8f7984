import type { VNode } from 'preact';
import type { ComplexPart } from '../../../../client/index.js';
import { formatNumber } from '../../../components/charts/index.js';
import { useLatest } from '../use-latest.js';
import { isComplex, keyOf, loadBlock, mapAxes, readerOf, type Subject, type Triple } from './blocks.js';
import { placeText } from './slice-pane.js';

/** The stored value under the crosshair. It is asked for, since a pane may hold only a thinned slice. */
export function ReadOut({
  subject,
  at,
  parts,
}: {
  subject: Subject;
  at: Triple;
  parts: ComplexPart[];
}): VNode {
  const box = { start: at, end: mapAxes((axis) => at[axis] + 1), step: 1 };
  const { value: block } = useLatest(keyOf(subject, box), (signal) => loadBlock(subject, box, signal));
  return (
    <output class="read-out" aria-label="Value at the crosshair">
      {block && <span class="muted">{placeText(subject, block.start)}</span>}
      {block &&
        parts.map((part) => (
          <span key={part}>
            {isComplex(block) && <span class="muted"> {part}</span>}{' '}
            <b>{formatNumber(readerOf(block, part)(0), isComplex(block) ? 4 : 6)}</b>{' '}
            {part === 'phase' ? 'rad' : subject.units}
          </span>
        ))}
    </output>
  );
}
