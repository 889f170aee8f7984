import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { ImageRow } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Swatch } from '../../components/charts/index.js';
import { Callout, Loading } from '../../components/notice.js';
import { formatCount, messageOf, plural } from '../../format.js';
import { useLoad } from '../../use-load.js';
import { choose } from './address.js';
import { classColour, className, splitName } from './names.js';
import { Picture } from './picture.js';
import type { SetProps } from './summaries.js';

const PAGE = 24;

type Sample = Pick<ImageRow, 'imageIndex' | 'path' | 'label' | 'split'> & { total: number };

// In the order of their hashes, which mixes classes and splits, and is the same each time.
const SAMPLES = `
  SELECT imageIndex, path, label, split, (count(*) OVER ())::INTEGER AS total FROM images
  WHERE imageSet = $id AND $split IN ('', coalesce(split, 'none')) AND $label IN ('', label)
    AND contains(lower(path), lower($text))
  ORDER BY hash, imageIndex LIMIT $count`;

export function Samples({ set, stats, query }: SetProps & { query: URLSearchParams }): VNode {
  const [split = '', label = '', text = ''] = ['split', 'label', 'q'].map((key) => query.get(key) ?? '');
  const filter = JSON.stringify([split, label, text]);
  const [more, setMore] = useState({ filter, count: PAGE });
  const count = more.filter === filter ? more.count : PAGE;
  const { value, error } = useLoad(
    (signal) => client.sql<Sample>(SAMPLES, { params: { id: set.id, split, label, text, count }, signal }),
    [set.generation, filter, count],
  );
  // The last pictures stay until the next are here, or the page would shrink and jump.
  const last = useRef<Sample[]>(undefined);
  const rows = (last.current = value?.rows ?? last.current);
  const total = rows?.[0]?.total ?? 0;
  return (
    <section class="set-section" aria-label="Samples" aria-busy={!value && !error}>
      <header>
        <h2>Samples</h2>
        <input
          class="field"
          type="search"
          placeholder="Search paths"
          aria-label="Search paths"
          value={text}
          onInput={(event) => choose({ q: event.currentTarget.value })}
        />
        <select
          class="field"
          aria-label="Split"
          value={split}
          onChange={(event) => choose({ split: event.currentTarget.value })}
        >
          <option value="">All splits</option>
          {stats.splits.map((group) => (
            <option key={group.split} value={group.split ?? 'none'}>
              {splitName(group.split)}
            </option>
          ))}
        </select>
        <select
          class="field"
          aria-label="Class"
          value={label}
          onChange={(event) => choose({ label: event.currentTarget.value })}
        >
          <option value="">All classes</option>
          {stats.labels.map(
            ({ label }) =>
              label !== null && (
                <option key={label} value={label}>
                  {label}
                </option>
              ),
          )}
        </select>
      </header>
      {error ? <Callout kind="error">{messageOf(error)}</Callout> : !rows && <Loading />}
      <ul class="set-pictures">
        {rows?.map((row) => (
          <Picture key={row.imageIndex} set={set} imageIndex={row.imageIndex} path={row.path}>
            <span>
              <Swatch colour={classColour(stats, row.label)} />
              <span class="truncate">{className(row.label)}</span>
              <span class="facts">{row.split}</span>
            </span>
          </Picture>
        ))}
      </ul>
      {rows && (
        <footer>
          <p class="facts" role="status">
            {total === 0 ? 'No images match.' : `${formatCount(rows.length)} of ${plural(total, 'image')}`}
          </p>
          {rows.length < total && (
            <Button onClick={() => setMore({ filter, count: count + 2 * PAGE })}>Show more</Button>
          )}
        </footer>
      )}
    </section>
  );
}
