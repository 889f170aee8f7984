import { ArrowDownWideNarrow, ArrowUpNarrowWide, ListFilter, Search, X } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { Button, IconButton } from '../../components/button.js';
import { formatCount, plural } from '../../format.js';
import { useShortcuts } from '../../shortcuts.js';
import { UploadButton } from '../../upload/index.js';
import { clearFilters, setParameter, setTicked } from './address.js';
import { choiceName, type Cohort } from './cohort.js';
import { isFilter, ORDERS } from './selection.js';

interface ToolbarProps {
  cohort: Cohort;
  query: URLSearchParams;
  filtersOpen: boolean;
  toggleFilters: () => void;
  focusCards: () => void;
}

export function Toolbar({ cohort, query, filtersOpen, toggleFilters, focusCards }: ToolbarProps): VNode {
  const search = useRef<HTMLInputElement>(null);
  useShortcuts('Slides', [{ keys: ['/'], label: 'Search', run: () => search.current?.select() }]);
  const orders = [...Object.entries(ORDERS), ...cohort.labels.map(({ key, title }) => [key, title])];
  const sort = query.get('sort') ?? 'name';
  const descending = sort.startsWith('-');
  const order = orders.find(([key]) => key === sort.replace(/^-/, ''))?.[0] ?? 'name';
  const sortBy = (key: string, down: boolean): void =>
    setParameter('sort', down ? `-${key}` : key === 'name' ? '' : key);
  return (
    <div class="gallery-toolbar">
      <Button class="filters-toggle" icon={ListFilter} aria-pressed={filtersOpen} onClick={toggleFilters}>
        Filters
      </Button>
      <label class="gallery-search">
        <Search size={16} aria-hidden />
        <input
          ref={search}
          class="field"
          type="search"
          placeholder="Search names and labels"
          aria-label="Search slides"
          spellcheck={false}
          autocapitalize="off"
          value={query.get('q') ?? ''}
          onInput={(event) => setParameter('q', event.currentTarget.value)}
          onKeyDown={(event) => {
            if (event.isComposing || (event.key !== 'ArrowDown' && event.key !== 'Enter')) return;
            event.preventDefault();
            focusCards();
          }}
        />
      </label>
      <div class="gallery-sort">
        <select
          class="field"
          aria-label="Sort by"
          title="Sort by"
          value={order}
          onChange={({ currentTarget: { value } }) => sortBy(value, value === 'added' || value === 'size')}
        >
          {orders.map(([key, title]) => (
            <option key={key} value={key}>
              Sort: {title}
            </option>
          ))}
        </select>
        <IconButton
          icon={descending ? ArrowDownWideNarrow : ArrowUpNarrowWide}
          label={descending ? 'Descending. Sort ascending' : 'Ascending. Sort descending'}
          onClick={() => sortBy(order, !descending)}
        />
      </div>
      <UploadButton kind="primary" label="Add slides" />
    </div>
  );
}

function filterName({ fields }: Cohort, name: string, value: string): string {
  const [, end, key] = /^(?:(from|to)\.)?(.*)$/s.exec(name)!;
  const field = fields.find((each) => each.key === key);
  if (!field) return `${key!.replace('label.', '')}: no such label`;
  return end ? `${field.title} ${end} ${value}` : `${field.title}: ${choiceName(field, value)}`;
}

/** How many slides are shown, and the filters that made them so few. */
export function Summary({
  cohort,
  query,
  count,
}: {
  cohort: Cohort;
  query: URLSearchParams;
  count: number;
}): VNode {
  const filters = [...query].filter(([name]) => isFilter(name));
  const narrowed = filters.length > 0 || query.has('q');
  return (
    <div class="gallery-summary">
      <h1 aria-live="polite">
        {narrowed && `${formatCount(count)} of `}
        {plural(cohort.slides.length, 'slide')}
      </h1>
      {filters.map(([name, value]) => (
        <button
          key={`${name}=${value}`}
          class="gallery-chip"
          title="Remove this filter"
          onClick={() => setTicked(name, value, false)}
        >
          <span class="truncate">{filterName(cohort, name, value)}</span>
          <X size={13} aria-hidden />
        </button>
      ))}
      {narrowed && (
        <button class="text-button" onClick={clearFilters}>
          Clear
        </button>
      )}
    </div>
  );
}
