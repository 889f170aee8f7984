import { Crosshair } from 'lucide-preact';
import type { VNode } from 'preact';
import { Button } from '../../../components/button.js';
import { AXIS_NAMES, type Subject, type Triple } from '../view/blocks.js';
import { positionOf } from '../view/position.js';
import { type Change, keptInView, type Settings, sharesOf } from '../view/settings.js';
import { formatLengths } from '../words.js';

interface PositionProps {
  subject: Subject;
  settings: Settings;
  change: Change;
  peak: Triple | undefined;
}

/** Where the crosshair is in the instrument's own coordinates. */
export function Position({ subject, settings: { at, zoom }, change, peak }: PositionProps): VNode | null {
  const position = positionOf(subject, at);
  if (!position) return null;
  const axes = subject.shape.length;
  const goTo = (voxel: Triple) => (): void =>
    change({ at: voxel, centre: keptInView(sharesOf(voxel, subject.size), zoom) });
  return (
    <section aria-label="Position">
      <header>
        <h2 class="section-title">Position</h2>
        {peak && (
          <Button icon={Crosshair} onClick={goTo(peak)}>
            Go to the peak
          </Button>
        )}
      </header>
      <dl class="recon-facts">
        <div>
          <dt>{AXIS_NAMES.slice(-axes).join(', ')}</dt>
          <dd>{formatLengths(position.slice(-axes))}</dd>
        </div>
      </dl>
    </section>
  );
}
