import { ScanSearch } from 'lucide-preact';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { client } from '../../../client.js';
import { Button } from '../../../components/button.js';
import { Callout, Loading } from '../../../components/notice.js';
import { messageOf } from '../../../format.js';
import { link } from '../../../router.js';
import { type Loaded, useLoad } from '../../../use-load.js';
import type { Panel, Tool, Viewer, ViewerProps } from '../viewer.js';
import { Matches } from './matches.js';
import { findSimilar, likeOf, likeSetting } from './search.js';
import './similar.css';

/** The cosine of two single numbers says only whether their signs agree, so scores are left out. So are image sets. */
const SETS = `
  SELECT name, name IN (SELECT featureSet FROM featureSlides WHERE fileID = ? AND rows > 0) AS hasSlide
  FROM featureSets WHERE dimension > 1 AND (preprocessing ->> 'patches') IS DISTINCT FROM 'images'
  ORDER BY hasSlide DESC, name`;

function Pending({ loaded: { error, reload }, label }: { loaded: Loaded<unknown>; label: string }): VNode {
  if (!error) return <Loading label={label} />;
  return (
    <Callout kind="error">
      <p>{messageOf(error)}</p>
      <Button onClick={reload}>Try again</Button>
    </Callout>
  );
}

function HowToExtract({ lack }: { lack: string }): VNode {
  return (
    <>
      <p>{lack} Patches are compared by their feature vectors, which an extraction computes.</p>
      <a class="button primary" href={link(['jobs'])}>
        Start an extraction
      </a>
      <p class="muted">Or, on the server:</p>
      <pre>tilehouse features extract --set NAME</pre>
    </>
  );
}

function Search({ viewer, set }: ViewerProps & { set: string }): VNode {
  const { like, elsewhere } = viewer.settings;
  const found = useLoad(
    (signal) => findSimilar(set, likeOf(like)!, elsewhere !== undefined, signal),
    [set, like, elsewhere],
  );
  return found.value ? (
    <Matches viewer={viewer} similar={found.value} />
  ) : (
    <Pending loaded={found} label="Searching…" />
  );
}

/** The panel and its tool come and go together, though another tool may be used in between. */
function useSimilarTool({ settings: { tool }, set }: Viewer): void {
  const held = useRef<string | undefined>(undefined);
  useLayoutEffect(() => {
    if (!tool) set(held.current === 'similar' ? { panel: undefined } : { tool: 'similar' });
    held.current = tool;
  }, [tool]);
  useLayoutEffect(() => {
    set({ tool: 'similar' });
    return () => void (held.current === 'similar' && set({ tool: undefined }));
  }, []);
}

function Content({ viewer }: ViewerProps): VNode {
  useSimilarTool(viewer);
  const { settings, slide } = viewer;
  const like = likeOf(settings['like']);
  const fileID = like?.fileID ?? slide.fileID;
  const sets = useLoad(
    (signal) => client.sql<{ name: string; hasSlide: boolean }>(SETS, { params: [fileID], signal }),
    [fileID],
  );
  if (!sets.value) return <Pending loaded={sets} label="Loading…" />;
  const { rows } = sets.value;
  const set = rows.find(({ name }) => name === settings['set']) ?? rows[0];
  if (!set)
    return (
      <div class="similar">
        <HowToExtract lack="There is no feature set to search yet." />
      </div>
    );
  return (
    <div class="similar">
      <label class="similar-set">
        Feature set
        <select
          class="field"
          value={set.name}
          onChange={({ currentTarget }) => viewer.set({ set: currentTarget.value })}
        >
          {rows.map(({ name }) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <label class="check">
        <input
          type="checkbox"
          checked={settings['elsewhere'] !== undefined}
          onChange={({ currentTarget }) => viewer.set({ elsewhere: currentTarget.checked ? '1' : undefined })}
        />
        Only on other slides
      </label>
      {!set.hasSlide && <HowToExtract lack={`This set has no patches of ${fileID}.`} />}
      {set.hasSlide && !like && (
        <p class="muted">Click the tissue to find the patches that look most like it.</p>
      )}
      {set.hasSlide && like && <Search viewer={viewer} set={set.name} />}
    </div>
  );
}

export const similarPanel: Panel = { id: 'similar', label: 'Similar patches', icon: ScanSearch, Content };

export const similarTool: Tool = {
  id: 'similar',
  label: 'Find similar patches',
  onClick: ({ x, y }, { slide, set }) => set({ panel: 'similar', like: likeSetting(slide.fileID, x, y) }),
};
