import { Maximize2, Minimize2 } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { IconButton } from '../../../components/button.js';
import { messageOf, plainWords } from '../../../format.js';
import type { Subject } from './blocks.js';
import type { Change, Look, PaneName, Settings } from './settings.js';

export interface PaneProps {
  subject: Subject;
  settings: Settings;
  change: Change;
  /** Undefined until the values have been sampled. */
  look: Look | undefined;
}

interface FrameProps extends Omit<PaneProps, 'look'> {
  name: PaneName;
  label: string;
  controls: ComponentChildren;
  isBusy: boolean;
  error: unknown;
  children: ComponentChildren;
}

export function Pane(props: FrameProps): VNode {
  const { subject, settings, change, name, label, controls, isBusy, error, children } = props;
  const isAlone = settings.pane === name;
  return (
    <section class="panel pane" aria-label={label} aria-busy={isBusy}>
      <header>
        {controls}
        {subject.size[0] > 1 && (
          <IconButton
            icon={isAlone ? Minimize2 : Maximize2}
            label={isAlone ? 'Show all four views' : 'Show only this view'}
            onClick={() => change({ pane: isAlone ? 'all' : name })}
          />
        )}
      </header>
      <div class="pane-body">
        {children}
        {isBusy && <span class="spinner" />}
        {error !== undefined && (
          <p class="callout callout-error" role="alert">
            {plainWords(messageOf(error))}
          </p>
        )}
      </div>
    </section>
  );
}
