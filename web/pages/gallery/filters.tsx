import { ChevronRight } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from '../../format.js';
import { setParameter, setTicked } from './address.js';
import { choiceName, type Field } from './cohort.js';
import { matcherOf, type Selection } from './selection.js';

const OPEN_FIELDS = 6;
const FEW_CHOICES = 8;
const MOST_CHOICES = 50;

interface FilterProps {
  field: Field;
  query: URLSearchParams;
  selection: Selection;
}

export function Filter({ place, ...props }: FilterProps & { place: number }): VNode {
  const { key, title, range, choices, values } = props.field;
  const [open, setOpen] = useState(() => {
    const inUse = ['', 'from.', 'to.'].some((prefix) => props.query.has(prefix + key));
    const namesEachSlide = !range && choices.length > Math.max(2 * FEW_CHOICES, values.length / 2);
    return inUse || (place < OPEN_FIELDS && !namesEachSlide);
  });
  return (
    <details
      class="filter"
      aria-label={title}
      open={open}
      onToggle={(event) => setOpen(event.currentTarget.open)}
    >
      <summary title={title}>
        <span class="truncate">{title}</span>
        <ChevronRight size={14} aria-hidden />
      </summary>
      {open && (range ? <Range {...props} /> : <Choices {...props} />)}
    </details>
  );
}

function Choices({ field, query, selection }: FilterProps): VNode {
  const [expanded, setExpanded] = useState(false);
  const [search, setSearch] = useState('');
  const counts = selection.countsOf(field);
  const ticked = query.getAll(field.key);
  const found = search ? field.choices.filter(matcherOf(search)) : field.choices;
  const listed = found.filter(
    (text, at) => at < (expanded ? MOST_CHOICES : FEW_CHOICES) || ticked.includes(text),
  );
  const more = formatCount(found.length - listed.length);
  return (
    <>
      {expanded && field.choices.length > MOST_CHOICES && (
        <input
          class="field"
          type="search"
          placeholder="Find a value"
          aria-label={`Find in ${field.title}`}
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      {listed.map((text) => (
        <label key={text} class={`check ${counts.has(text) ? '' : 'muted'}`} title={text}>
          <input
            type="checkbox"
            checked={ticked.includes(text)}
            onChange={(event) => setTicked(field.key, text, event.currentTarget.checked)}
          />
          <span class={`truncate ${text ? '' : 'muted'}`}>{choiceName(field, text)}</span>{' '}
          <span class="facts">{formatCount(counts.get(text) ?? 0)}</span>
        </label>
      ))}
      {found.length > listed.length &&
        (expanded ? (
          <p class="facts">and {more} more</p>
        ) : (
          <button class="text-button" onClick={() => setExpanded(true)}>
            Show {more} more
          </button>
        ))}
    </>
  );
}

function Range({ field: { key, title, range, choices }, query }: FilterProps): VNode {
  const ends = { from: choices[0], to: choices.findLast(Boolean) };
  return (
    <div class={`filter-range filter-range-${range}`}>
      {(['from', 'to'] as const).map((end) => (
        <label key={end} class="facts">
          {end === 'from' ? 'From' : 'To'}
          <input
            class="field"
            type={range as 'number'}
            step="any"
            aria-label={`${title} ${end}`}
            placeholder={ends[end]}
            value={query.get(`${end}.${key}`) ?? ''}
            onInput={(event) => setParameter(`${end}.${key}`, event.currentTarget.value)}
          />
        </label>
      ))}
    </div>
  );
}
