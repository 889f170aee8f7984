import type { VNode } from 'preact';
import type { ComplexPart } from '../../../../client/index.js';
import { XYChart } from '../../../components/charts/index.js';
import { Callout } from '../../../components/notice.js';
import { messageOf } from '../../../format.js';
import { useLatest } from '../use-latest.js';
import { isComplex, keyOf, loadBlock, planeOf, readerOf, type Subject } from './blocks.js';

const MOST_POINTS = 4096;

/** An array of one axis, such as a scan's angles. */
export function LinePane({ subject, part }: { subject: Subject; part: ComplexPart }): VNode {
  const box = planeOf(subject, 0, 0, MOST_POINTS);
  const { value: block, error } = useLatest(keyOf(subject, box), (signal) => loadBlock(subject, box, signal));
  const read = block && readerOf(block, part);
  const points = Array.from({ length: block?.size[2] ?? 0 }, (_, at) => ({
    x: at * block!.step,
    y: read!(at),
  }));
  const name = isComplex(subject) ? part : subject.array;
  return (
    <section class="panel line-pane">
      {error !== undefined && <Callout kind="error">{messageOf(error)}</Callout>}
      <XYChart label={name} series={[{ name, points }]} x={{ title: 'Index', whole: true }} height={360} />
    </section>
  );
}
