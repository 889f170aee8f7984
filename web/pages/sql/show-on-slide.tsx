import { Layers } from 'lucide-preact';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { plural } from '../../format.js';
import { positionColumns } from '../../queries/positions.js';
import { viewerLink } from '../viewer/link.js';
import { Menu } from '../../components/menu.js';
import type { Preview } from './preview.js';

const MAX_LISTED = 500;

function rowsBySlide({ columns, rows }: Preview): [string, number][] {
  const counts = new Map<string, number>();
  const position = positionColumns(columns);
  for (const row of position ? rows : []) {
    const id = row[position!.fileID];
    if (typeof id === 'string') counts.set(id, (counts.get(id) ?? 0) + 1);
  }
  return [...counts];
}

export function ShowOnSlide({ preview }: { preview: Preview }): VNode | null {
  const slides = useMemo(() => rowsBySlide(preview), [preview]);
  const linkTo = (id: string): string =>
    viewerLink({ id, overlays: ['query'], query: preview.sql, settings: { panel: 'layers' } });
  if (slides.length === 0) return null;
  if (slides.length === 1)
    return (
      <a class="button" href={linkTo(slides[0]![0])}>
        <Layers size={16} aria-hidden />
        Show on slide
      </a>
    );
  return (
    <Menu label="Show on slide" icon={Layers}>
      {slides.slice(0, MAX_LISTED).map(([id, count]) => (
        <a key={id} class="choice" href={linkTo(id)} title={id}>
          <span class="truncate">{id}</span>
          {!preview.cut && <span class="muted">{plural(count, 'row')}</span>}
        </a>
      ))}
      {(preview.cut || slides.length > MAX_LISTED) && (
        <p class="muted">For a slide that isn’t listed, add a condition on fileID.</p>
      )}
    </Menu>
  );
}
