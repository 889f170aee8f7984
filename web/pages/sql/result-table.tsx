import { ChevronLeft, ChevronRight, Crosshair } from 'lucide-preact';
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { SqlValue } from '../../../client/index.js';
import { IconButton } from '../../components/button.js';
import { Dialog } from '../../components/dialog.js';
import { formatCount } from '../../format.js';
import { isNumeric, placeOf, positionColumns } from '../../queries/positions.js';
import { placeLink } from '../viewer/place-link.js';
import { Cell, WholeValue } from './cell.js';
import type { Preview } from './preview.js';
import type { SlideFacts } from './schema.js';

const PAGE_ROWS = 100;
const PAGE_CELLS = 4000;
const MAX_COLUMNS = 400;

/** Where the user was in a result, for when they come back from a slide. */
const bookmarks = new WeakMap<Preview, { first: number; top: number }>();

export function ResultTable({
  preview,
  slides,
}: {
  preview: Preview;
  slides: SlideFacts[] | undefined;
}): VNode {
  const { rows } = preview;
  const columns = preview.columns.slice(0, MAX_COLUMNS);
  const pageRows = Math.min(PAGE_ROWS, Math.floor(PAGE_CELLS / columns.length));
  const [, setFirst] = useState(-1);
  const [opened, setOpened] = useState<{ name: string; value: SqlValue }>();
  const scroller = useRef<HTMLDivElement>(null);
  const first = bookmarks.get(preview)?.first ?? 0;
  const end = Math.min(rows.length, first + pageRows);
  const turnTo = (row: number): void => {
    bookmarks.set(preview, { first: row, top: 0 });
    setFirst(row);
  };
  useLayoutEffect(() => {
    scroller.current!.scrollTop = bookmarks.get(preview)?.top ?? 0;
  }, [preview, first]);

  // Typing in the editor renders the page, and must not render the cells again.
  const table = useMemo(() => {
    const position = positionColumns(preview.columns);
    const stored = slides && new Set(slides.map(({ fileID }) => fileID));
    const kinds = columns.map(({ type }) => (isNumeric(type) ? 'number' : undefined));
    const body = rows.slice(first, end).map((row, at) => {
      const place = position && placeOf(row, position);
      const href = place && stored?.has(place.fileID) !== false ? placeLink(place) : undefined;
      const number = formatCount(first + at + 1);
      const open = ({ target }: MouseEvent): void => {
        if (href && !(target as Element).closest('a, button') && getSelection()?.isCollapsed)
          location.hash = href;
      };
      return (
        <tr key={at} class={href && 'placed'} onClick={open}>
          <th scope="row">
            {href ? (
              <a href={href} aria-label={`Open row ${number} on its slide`} title="Open on the slide">
                <Crosshair size={13} aria-hidden />
                {number}
              </a>
            ) : (
              number
            )}
          </th>
          {columns.map(({ name }, column) => (
            <td key={name} class={kinds[column]}>
              <Cell value={row[name] ?? null} open={(value) => setOpened({ name, value })} />
            </td>
          ))}
        </tr>
      );
    });
    return (
      <table>
        <thead>
          <tr>
            <td />
            {columns.map(({ name, type }, column) => (
              <th key={name} scope="col" class={kinds[column]} title={`${name}: ${type}`}>
                <span class="truncate">{name}</span>
                <small class="truncate">{type.toLowerCase()}</small>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{body}</tbody>
      </table>
    );
  }, [preview, first, slides]);

  const narrowed = preview.columns.length > columns.length;
  return (
    <>
      <div
        class="sql-result"
        ref={scroller}
        role="region"
        aria-label="Result"
        tabIndex={0}
        onScroll={({ currentTarget }) => bookmarks.set(preview, { first, top: currentTarget.scrollTop })}
      >
        {table}
        {rows.length === 0 && <p class="muted">No rows.</p>}
      </div>
      {(rows.length > pageRows || preview.cut || narrowed) && (
        <nav class="sql-pages" aria-label="Pages of the result">
          <p class="muted">
            {preview.cut && 'There are more rows. Download the result to get them all. '}
            {narrowed && `The first ${MAX_COLUMNS} of ${formatCount(preview.columns.length)} columns.`}
          </p>
          {formatCount(first + 1)}–{formatCount(end)} of {formatCount(rows.length)}
          <IconButton
            icon={ChevronLeft}
            label="Previous rows"
            disabled={first === 0}
            onClick={() => turnTo(first - pageRows)}
          />
          <IconButton
            icon={ChevronRight}
            label="Next rows"
            disabled={end === rows.length}
            onClick={() => turnTo(end)}
          />
        </nav>
      )}
      {opened && (
        <Dialog title={opened.name} onClose={() => setOpened(undefined)}>
          <WholeValue value={opened.value} />
        </Dialog>
      )}
    </>
  );
}
