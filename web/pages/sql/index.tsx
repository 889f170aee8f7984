import { Play, Square } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { client, slideChanges } from '../../client.js';
import { Button } from '../../components/button.js';
import { useObserved } from '../../observable.js';
import { wasRunHere } from '../../queries/history.js';
import { link, type PageProps, replaceAddress } from '../../router.js';
import { useShortcuts } from '../../shortcuts.js';
import { useLoad } from '../../use-load.js';
import { type CodeEditor, createEditor } from './code-editor.js';
import { Outcome, Status } from './outcome.js';
import { loadSchema } from './schema.js';
import { Sidebar } from './sidebar.js';
import { useRun } from './use-run.js';
import './sql.css';

const ADDRESS_DELAY_MS = 300;

/** What was in the editor when the user left for another page. */
let draft = '';

function keepInAddress(sql: string): void {
  if (location.hash.startsWith('#/sql')) replaceAddress(link(['sql'], { q: sql }));
}

export default function SqlPage({ query }: PageProps): VNode {
  const schema = useLoad((signal) => loadSchema(client, signal), [useObserved(slideChanges)]);
  const { run, start, resume, stop } = useRun();
  const [sql, setSql] = useState(draft);
  const [fromOutside, setFromOutside] = useState(false);
  const host = useRef<HTMLDivElement>(null);
  const editor = useRef<CodeEditor | undefined>(undefined);
  const liveSchema = useRef(schema.value);
  liveSchema.current = schema.value;

  const runDraft = (): void => {
    keepInAddress(draft);
    start(draft);
  };
  const choose = (text: string): void => {
    editor.current!.setText(text);
    runDraft();
  };

  useLayoutEffect(() => {
    const onChange = (text: string): void => setSql((draft = text));
    editor.current = createEditor(host.current!, draft, {
      schema: () => liveSchema.current,
      onChange,
      onRun: runDraft,
    });
    return () => editor.current!.destroy();
  }, []);

  useLayoutEffect(() => {
    const linked = query.get('q');
    if (linked) editor.current!.setText(linked);
    keepInAddress(draft);
    const known = wasRunHere(draft);
    setFromOutside(Boolean(linked) && !known);
    if (resume(draft)) return;
    if (linked && known) start(draft);
    else stop('idle');
  }, [query]);

  useEffect(() => {
    const timer = setTimeout(() => keepInAddress(draft), ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  }, [sql]);

  useShortcuts('SQL', [
    { keys: ['Mod+Enter'], label: 'Run the query', run: runDraft },
    { keys: ['Ctrl+Space'], label: 'Offer completions' },
  ]);

  return (
    <div class="sql-page">
      <h1 class="visually-hidden">SQL</h1>
      <div class="sql-work">
        <div class="sql-editor" ref={host} />
        <div class="sql-bar">
          <Button kind="primary" icon={Play} title="Ctrl+Enter" disabled={!sql.trim()} onClick={runDraft}>
            Run
          </Button>
          {run.state === 'running' && (
            <Button icon={Square} onClick={() => stop('cancelled')}>
              Cancel
            </Button>
          )}
          <Status run={run} />
        </div>
        <Outcome
          run={run}
          fromOutside={fromOutside}
          slides={schema.value?.slides}
          pointAt={(offset) => editor.current!.pointAt(offset)}
        />
      </div>
      <Sidebar schema={schema} choose={choose} insert={(text) => editor.current!.insert(text)} />
    </div>
  );
}
