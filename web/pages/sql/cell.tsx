import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { SqlValue } from '../../../client/index.js';
import { IN_CELL, IN_FULL, pictureType, valueText } from './values.js';

function Picture({ bytes }: { bytes: Uint8Array }): VNode {
  const ref = useRef<HTMLImageElement>(null);
  useLayoutEffect(() => {
    const url = URL.createObjectURL(new Blob([bytes as BlobPart], { type: pictureType(bytes)! }));
    const image = Object.assign(ref.current!, { src: url });
    return () => {
      image.removeAttribute('src');
      URL.revokeObjectURL(url);
    };
  }, [bytes]);
  return <img ref={ref} loading="lazy" decoding="async" alt={`A picture of ${valueText(bytes, IN_CELL)}`} />;
}

const isPicture = (value: SqlValue): value is Uint8Array =>
  value instanceof Uint8Array && pictureType(value) !== undefined;

/** A value in brief. One that is shortened is a button. */
export function Cell({ value, open }: { value: SqlValue; open: (value: SqlValue) => void }): VNode {
  const text = valueText(value, IN_CELL);
  if (typeof value === 'number') return <span title={String(value)}>{text}</span>;
  if (!isPicture(value) && !/[…\n]/.test(text))
    return <span class={value === null || value instanceof Uint8Array ? 'muted' : undefined}>{text}</span>;
  return (
    <button type="button" title="Show all of it" onClick={() => open(value)}>
      {isPicture(value) ? <Picture bytes={value} /> : text}
    </button>
  );
}

export function WholeValue({ value }: { value: SqlValue }): VNode {
  return (
    <div class="sql-value">
      {isPicture(value) && <Picture bytes={value} />}
      <pre>{valueText(value, IN_FULL)}</pre>
    </div>
  );
}
