import type { VNode } from 'preact';
import { formatBytes, formatCount, formatTime } from '../../../format.js';
import { isUnderLink } from '../../../session.js';
import { formatLength, significant } from '../measures.js';
import { isCorrected } from '../use-viewer.js';
import type { Viewer, ViewerProps } from '../viewer.js';

type Terms = Record<string, string | null>;

const sizeOf = ({ width, height }: { width: number; height: number }): string =>
  `${formatCount(width)} × ${formatCount(height)} px`;

function factsOf(viewer: Viewer): Terms {
  const { slide } = viewer;
  const { bounds, micronsPerPixel, magnification } = slide;
  const profile = isCorrected(viewer) ? 'ICC profile applied' : 'ICC profile not applied';
  return {
    Size: sizeOf(slide),
    'On the glass': micronsPerPixel
      ? `${formatLength(slide, slide.width)} × ${formatLength(slide, slide.height)}`
      : null,
    Scale: micronsPerPixel ? `${significant(micronsPerPixel, 4)} µm/px` : 'Unknown',
    Objective: magnification ? `${magnification}×` : 'Unknown',
    'Scanned area': bounds && `${sizeOf(bounds)} from ${bounds.x}, ${bounds.y}`,
    Vendor: slide.vendor,
    Pixels: slide.exact ? 'Exactly the source’s' : 'Re-encoded once, with loss',
    Colour: slide.iccProfileBytes ? profile : 'No ICC profile',
    Identifiers: isUnderLink ? null : slide.hasIdentifiers ? 'Kept' : 'Left out',
    Tiling: slide.tiling,
    Stored: `${formatBytes(slide.storedBytes)}, from ${formatBytes(slide.sourceBytes)}`,
    Ingested: formatTime(slide.ingestedAt),
  };
}

function TermList({
  title,
  terms,
}: {
  title: string;
  terms: [string, string | number | boolean | null][];
}): VNode {
  return (
    <section class="slide-details">
      <h3 class="section-title">{title}</h3>
      <dl>
        {terms.map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{String(value ?? '–')}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function Details({ viewer }: ViewerProps): VNode {
  const { metadata, levels } = viewer.slide;
  const labels = Object.entries(metadata);
  return (
    <>
      {labels.length > 0 && <TermList title="Labels" terms={labels} />}
      <TermList title="Slide" terms={Object.entries(factsOf(viewer)).filter(([, value]) => value !== null)} />
      <TermList
        title="Levels"
        terms={levels.map((level) => [
          `Level ${level.imageLevel}${level === viewer.view.level ? ' (shown)' : ''}`,
          `${sizeOf(level)}, 1:${significant(level.downsample, 3)}`,
        ])}
      />
    </>
  );
}
