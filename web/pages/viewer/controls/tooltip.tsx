import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { OpenViewer } from '../use-viewer.js';
import type { Point } from '../viewer.js';

const GAP = 14;

/** What the overlays say of the place under the mouse, or under a tap. */
export function Tooltip({
  viewer: { stage },
  element,
}: {
  viewer: OpenViewer;
  element: HTMLElement;
}): VNode | null {
  const [tip, setTip] = useState<(Point & { entries: string[][] }) | undefined>(undefined);
  useEffect(() => {
    const listening = new AbortController();
    const options = { signal: listening.signal, capture: true };
    const show = ({ clientX, clientY, buttons }: PointerEvent): void => {
      const { left, top } = element.getBoundingClientRect();
      const pixel = { x: clientX - left, y: clientY - top };
      const entries = buttons ? [] : stage.describe(pixel);
      setTip(entries.length > 0 ? { ...pixel, entries } : undefined);
    };
    element.addEventListener('pointermove', show, options);
    element.addEventListener('pointerup', show, options);
    element.addEventListener(
      'pointerleave',
      ({ pointerType }) => pointerType === 'mouse' && setTip(undefined),
      options,
    );
    const unwatch = stage.watch(() => setTip(undefined));
    return () => (listening.abort(), unwatch());
  }, [stage]);
  if (!tip) return null;
  const size = stage.size();
  const style = {
    ...(tip.x < size.x * 0.6 ? { left: `${tip.x + GAP}px` } : { right: `${size.x - tip.x + GAP}px` }),
    ...(tip.y < size.y * 0.6 ? { top: `${tip.y + GAP}px` } : { bottom: `${size.y - tip.y + GAP}px` }),
  };
  return (
    <div class="viewer-tooltip panel floating" role="tooltip" style={style}>
      {tip.entries.map((lines, at) => (
        <section key={at}>
          {lines.map((line, number) => (
            <p key={number}>{line}</p>
          ))}
        </section>
      ))}
    </div>
  );
}
