import type { RefObject, VNode } from 'preact';
import { useImperativeHandle, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { useShortcuts } from '../../shortcuts.js';
import { Card } from './card.js';
import type { Cohort } from './cohort.js';
import { cardAfterKey, gridLayout } from './grid-layout.js';
import { type Place, savedPlace, savePlace } from './place.js';

const SPARE_ROWS = 1;

export interface GridHandle {
  focus(): void;
}

interface GridProps {
  cohort: Cohort;
  shown: number[];
  /** The address's query. When it changes, the grid goes to its top. */
  search: string;
  handle: RefObject<GridHandle | null>;
  onRemove: ((fileID: string) => void) | undefined;
}

/** Only the cards in sight exist, and the active one, which would else lose the focus. */
export function Grid({ cohort, shown, search, handle, onRemove }: GridProps): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const list = useRef<HTMLUListElement>(null);
  const [restored] = useState(() => savedPlace(search));
  const place = useRef<Place>(restored ?? { search, top: 0 });
  if (place.current.search !== search) place.current = { search, top: 0 };
  const [, setPlace] = useState(place.current);
  const move = (change: Partial<Place>): void => setPlace((place.current = { ...place.current, ...change }));
  const [{ width, height }, setSize] = useState({ width: 0, height: 0 });
  const wantsFocus = useRef(restored?.fileID !== undefined);
  const scrolledAt = useRef(0);

  const { columns, cardWidth, cardHeight, stepX, stepY } = gridLayout(width);
  const rows = Math.ceil(shown.length / columns);
  const top = Math.min(place.current.top, Math.max(0, rows * stepY - height));
  const idAt = (card: number): string => cohort.slides[shown[card]!]!.fileID;
  const { fileID } = place.current;
  const chosen = useMemo(
    () => shown.findIndex((slide) => cohort.slides[slide]!.fileID === fileID),
    [shown, fileID],
  );
  const firstInSight = Math.min(shown.length - 1, Math.ceil(top / stepY) * columns);
  const lastActive = useRef(-1);
  const wasRemoved = chosen < 0 && fileID !== undefined && lastActive.current >= 0;
  const active = wasRemoved
    ? Math.min(lastActive.current, shown.length - 1)
    : chosen < 0
      ? firstInSight
      : chosen;
  lastActive.current = chosen < 0 && !wasRemoved ? -1 : active;

  useLayoutEffect(() => {
    const measure = (): void =>
      setSize({ width: list.current!.clientWidth, height: scroller.current!.clientHeight });
    const observer = new ResizeObserver(measure);
    const save = (): void => savePlace(place.current);
    measure();
    observer.observe(scroller.current!);
    addEventListener('pagehide', save);
    return () => (save(), observer.disconnect(), removeEventListener('pagehide', save));
  }, []);
  useLayoutEffect(() => {
    if (width > 0) scroller.current!.scrollTop = top;
  }, [search, width > 0]);
  useLayoutEffect(() => {
    const lostFocus = wasRemoved && document.activeElement === document.body;
    if (!(wantsFocus.current || lostFocus) || width === 0) return;
    wantsFocus.current = false;
    list.current!.querySelector<HTMLElement>('a[tabindex="0"]')?.focus({ preventScroll: true });
  });

  function focusCard(card: number): void {
    const cardTop = Math.floor(card / columns) * stepY;
    const element = scroller.current!;
    element.scrollTop = Math.min(cardTop, Math.max(element.scrollTop, cardTop + stepY - height));
    wantsFocus.current = true;
    move({ fileID: idAt(card), top: element.scrollTop });
  }
  useImperativeHandle(handle, () => ({ focus: () => focusCard(active) }));
  const step = ({ key, target }: KeyboardEvent): void => {
    const next = cardAfterKey(key, active, shown.length, columns, Math.max(1, Math.floor(height / stepY)))!;
    focusCard(list.current!.contains(target as Node) || !key.startsWith('Arrow') ? next : active);
  };
  const remove = ({ target }: KeyboardEvent): void =>
    void (list.current!.contains(target as Node) && onRemove?.(idAt(active)));
  useShortcuts('Slides', [
    { keys: ['ArrowLeft', 'ArrowRight', 'ArrowUp', 'ArrowDown'], label: 'Move among the slides', run: step },
    { keys: ['PageUp', 'PageDown'], label: 'Move by a screen', run: step },
    { keys: ['Home', 'End'], label: 'First or last slide', run: step },
    { keys: ['Enter'], label: 'Open the slide' },
    ...(onRemove ? [{ keys: ['Delete', 'Backspace'], label: 'Remove the slide', run: remove }] : []),
  ]);

  const first = Math.max(0, Math.floor(top / stepY) - SPARE_ROWS) * columns;
  const end = Math.min(shown.length, (Math.ceil((top + height) / stepY) + SPARE_ROWS) * columns);
  const cards = [...new Set([active, ...Array.from({ length: end - first }, (_, at) => first + at)])];
  return (
    <div
      ref={scroller}
      class="gallery-scroller"
      tabIndex={-1}
      onScroll={({ currentTarget: { scrollTop } }) => {
        if (Math.abs(scrollTop - place.current.top) > stepY / 2) scrolledAt.current = Date.now();
        move({ top: scrollTop });
      }}
    >
      <ul ref={list} class="cards" aria-label="Slides" style={{ height: `${rows * stepY}px` }}>
        {width > 0 &&
          cards
            .sort((a, b) => a - b)
            .map((card) => (
              <li
                key={idAt(card)}
                aria-posinset={card + 1}
                aria-setsize={shown.length}
                onFocusIn={() => move({ fileID: idAt(card) })}
                style={{
                  top: `${Math.floor(card / columns) * stepY}px`,
                  left: `${(card % columns) * stepX}px`,
                  width: `${cardWidth}px`,
                  height: `${cardHeight}px`,
                }}
              >
                <Card
                  cohort={cohort}
                  slide={shown[card]!}
                  active={card === active}
                  eager={Date.now() - scrolledAt.current > 200}
                  onRemove={onRemove && (() => onRemove(idAt(card)))}
                />
              </li>
            ))}
      </ul>
    </div>
  );
}
