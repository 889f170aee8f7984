import { ImageOff, Trash2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { SlideSummary } from '../../../client/index.js';
import { client, serverAnswers } from '../../client.js';
import { IconButton } from '../../components/button.js';
import { formatBytes, formatCount } from '../../format.js';
import { viewerLink } from '../viewer/link.js';
import type { Cohort } from './cohort.js';

/** Cards that only fly past ask the server for nothing. */
const LINGER_MS = 120;
const LABELS_ON_A_CARD = 4;
const loaded = new Set<string>();

/** A browser goes on fetching for an image that has left the page, ahead of those now in sight. */
const cancelOnRemoval = (image: HTMLImageElement | null) => (): void => image?.removeAttribute('src');

function Thumbnail({ slide, eager }: { slide: SlideSummary; eager: boolean }): VNode {
  const size = devicePixelRatio > 1.25 ? 512 : 320;
  const address = client.slides.thumbnailUrl(slide, { size, icc: 'srgb' });
  const [state, setState] = useState(loaded.has(address) ? 'shown' : eager ? 'loading' : 'waiting');
  useEffect(() => {
    if (state === 'failed') return serverAnswers.subscribe((answers) => answers && setState('loading'));
    if (state !== 'waiting') return;
    const timer = setTimeout(() => setState('loading'), LINGER_MS);
    return () => clearTimeout(timer);
  }, [state]);
  return (
    <div class="card-picture">
      {state === 'failed' && (
        <span class="facts">
          <ImageOff size={20} aria-hidden />
          No preview
        </span>
      )}
      {(state === 'loading' || state === 'shown') && (
        <img
          ref={cancelOnRemoval}
          src={address}
          fetchpriority="low"
          alt=""
          data-state={state}
          draggable={false}
          onLoad={() => (loaded.add(address), setState('shown'))}
          onError={() => setState('failed')}
        />
      )}
    </div>
  );
}

interface CardProps {
  cohort: Cohort;
  slide: number;
  /** Of all cards only this one is reached by Tab. */
  active: boolean;
  eager: boolean;
  onRemove: (() => void) | undefined;
}

export function Card({ cohort, slide: at, active, eager, onRemove }: CardProps): VNode {
  const slide = cohort.slides[at]!;
  const { fileID, width, height, magnification } = slide;
  const facts = [
    magnification && `${magnification}×`,
    `${formatCount(width)} × ${formatCount(height)}`,
    formatBytes(slide.storedBytes),
  ];
  const labels = cohort.labels.filter(({ texts }) => texts[at]).slice(0, LABELS_ON_A_CARD);
  // Long names tend to differ at both ends, so the middle gives way.
  const letters = [...fileID];
  const split = letters.length > 20 ? -7 : letters.length;
  const tabIndex = active ? 0 : -1;
  return (
    <>
      <a class="card" href={viewerLink({ id: fileID })} tabIndex={tabIndex} aria-label={fileID}>
        <Thumbnail key={slide.generation} slide={slide} eager={eager} />
        <h2 title={fileID}>
          <span class="truncate">{letters.slice(0, split).join('')}</span>
          {letters.slice(split).join('')}
        </h2>
        <p class="facts truncate">{facts.filter(Boolean).join(' · ')}</p>
        <p class="card-labels">
          {labels.length === 0 && (
            <span class="badge truncate" title="Vendor">
              {slide.vendor}
            </span>
          )}
          {labels.map(({ title, texts, values }) => (
            <span key={title} class="badge truncate" title={`${title}: ${texts[at]}`}>
              {typeof values[at] === 'string' ? texts[at] : `${title} ${texts[at]}`}
            </span>
          ))}
        </p>
      </a>
      {onRemove && (
        <IconButton
          class="card-remove"
          kind="plain"
          icon={Trash2}
          label={`Remove ${fileID}`}
          tabIndex={tabIndex}
          onClick={onRemove}
        />
      )}
    </>
  );
}
