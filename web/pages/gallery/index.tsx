import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import { ConnectionError } from '../../../client/index.js';
import { Callout, Failure, Loading } from '../../components/notice.js';
import { messageOf } from '../../format.js';
import type { PageProps } from '../../router.js';
import { useCanWrite } from '../../session.js';
import type { Cohort } from './cohort.js';
import { EmptyStore, NoMatches } from './empty.js';
import { Filter } from './filters.js';
import { Grid, type GridHandle } from './grid.js';
import { RemoveDialog } from './remove-dialog.js';
import { select, sorted } from './selection.js';
import { Summary, Toolbar } from './toolbar.js';
import { useCohort } from './use-cohort.js';
import './gallery.css';
import './cards.css';

export default function GalleryPage({ query }: PageProps): VNode {
  const { cohort, awaitsLabels, error, labelError, reload } = useCohort();
  const [openedWithLabels] = useState(query.has('q') || query.toString().includes('label.'));
  if (!cohort && error) return <Failure error={error} retry={reload} />;
  if (!cohort || (awaitsLabels && openedWithLabels)) return <Loading />;
  if (cohort.slides.length === 0) return <EmptyStore />;
  // The frame already says when the server is gone.
  const problem = [error, labelError].find((each) => each && !(each instanceof ConnectionError));
  return <Gallery {...{ cohort, query, problem, awaitsLabels }} />;
}

interface GalleryProps {
  cohort: Cohort;
  query: URLSearchParams;
  problem: unknown;
  awaitsLabels: boolean;
}

function Gallery({ cohort, query, problem, awaitsLabels }: GalleryProps): VNode {
  const [filtersOpen, setFiltersOpen] = useState(false);
  const canWrite = useCanWrite();
  const [removing, setRemoving] = useState<string | undefined>(undefined);
  const grid = useRef<GridHandle | null>(null);
  const sort = query.get('sort') ?? 'name';
  const order = useMemo(() => sorted(cohort, sort), [cohort, sort]);
  const selection = useMemo(() => select(cohort, order, query), [order, query]);
  const { shown } = selection;
  return (
    <div class="gallery">
      <Toolbar
        {...{ cohort, query, filtersOpen }}
        toggleFilters={() => setFiltersOpen(!filtersOpen)}
        focusCards={() => grid.current?.focus()}
      />
      <aside class="gallery-filters" aria-label="Filters" data-open={filtersOpen}>
        {cohort.fields.map((field, place) => (
          <Filter key={field.key} {...{ field, place, query, selection }} />
        ))}
        {cohort.labels.length === 0 && !awaitsLabels && (
          <p class="facts">
            To filter by your own labels, import a table of them: <code>tilehouse metadata import FILE</code>
          </p>
        )}
      </aside>
      <div class="gallery-results">
        <Summary cohort={cohort} query={query} count={shown.length} />
        {problem !== undefined && <Callout kind="error">{messageOf(problem)}</Callout>}
        {shown.length === 0 ? (
          <NoMatches />
        ) : (
          <Grid
            cohort={cohort}
            shown={shown}
            search={query.toString()}
            handle={grid}
            onRemove={canWrite ? setRemoving : undefined}
          />
        )}
      </div>
      {removing !== undefined && <RemoveDialog fileID={removing} onClose={() => setRemoving(undefined)} />}
    </div>
  );
}
