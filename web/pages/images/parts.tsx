import { FlaskConical } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import './images.css';
import './pictures.css';

export function ResearchNotice(): VNode {
  return (
    <p class="callout research-notice" role="note">
      <FlaskConical size={16} aria-hidden />
      <span>
        <strong>This is a research tool, not a diagnosis.</strong> Don't use its labels or scores in the care
        of a patient.
      </span>
    </p>
  );
}

interface CardProps {
  title: string;
  /** At the far end of the title's line. */
  aside?: ComponentChildren;
  wide?: boolean;
  children: ComponentChildren;
}

export function Card({ title, aside, wide, children }: CardProps): VNode {
  return (
    <section class={`panel set-card ${wide ? 'wide' : ''}`} aria-label={title}>
      <header>
        <h3>{title}</h3>
        <div class="facts">{aside}</div>
      </header>
      {children}
    </section>
  );
}
