import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SqlColumn } from '../../../client/index.js';
import { Button } from '../../components/button.js';
import { Callout, Loading } from '../../components/notice.js';
import { formatTime, messageOf, plural } from '../../format.js';
import { forgetQueries, pastQueries } from '../../queries/history.js';
import { quoteName, quoteText } from '../../queries/text.js';
import type { Loaded } from '../../use-load.js';
import { examplesFor } from './examples.js';
import { columnText, type Schema } from './schema.js';

const SLIDES_LISTED = 50;
const TABS = ['Examples', 'Tables', 'History'] as const;

type Take = (text: string) => void;

function Columns({ name, columns, insert }: { name: string; columns: SqlColumn[]; insert: Take }): VNode {
  return (
    <details>
      <summary class="truncate" title={name}>
        {name}
      </summary>
      <button type="button" class="choice" onClick={() => insert(name)}>
        <span class="muted">Insert the table’s name</span>
      </button>
      {columns.map(({ name, type }) => (
        <button
          key={name}
          type="button"
          class="choice"
          title={`${name}: ${type}`}
          onClick={() => insert(columnText(name))}
        >
          <span class="truncate">{name}</span>{' '}
          <span class="muted">{type.toLowerCase().split(/[ (]/)[0]}</span>
        </button>
      ))}
    </details>
  );
}

function Tables({ schema, insert }: { schema: Schema; insert: Take }): VNode {
  const [filter, setFilter] = useState('');
  const slides = schema.slides.filter(({ fileID }) => fileID.toLowerCase().includes(filter.toLowerCase()));
  return (
    <>
      {schema.tables.map((table) => (
        <Columns key={table.name} {...table} insert={insert} />
      ))}
      {schema.featureSets.map(({ name }) => (
        <Columns
          key={name}
          name={`features.${quoteName(name)}`}
          columns={schema.featureColumns}
          insert={insert}
        />
      ))}
      <h2 class="section-title">{plural(schema.slides.length, 'slide')}</h2>
      {schema.slides.length > 10 && (
        <input
          class="field"
          type="search"
          aria-label="Find a slide"
          placeholder="Find a slide"
          value={filter}
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
      )}
      {slides.slice(0, SLIDES_LISTED).map(({ fileID }) => (
        <button
          key={fileID}
          type="button"
          class="choice"
          title={fileID}
          onClick={() => insert(quoteText(fileID))}
        >
          <span class="truncate">{fileID}</span>
        </button>
      ))}
      {slides.length > SLIDES_LISTED && (
        <p class="muted">And {plural(slides.length - SLIDES_LISTED, 'other')}.</p>
      )}
    </>
  );
}

function History({ choose }: { choose: Take }): VNode {
  const [, setClearedAt] = useState(0);
  const past = pastQueries();
  if (past.length === 0) return <p class="muted">The queries that you run are kept here, in this browser.</p>;
  const clear = (): void => {
    forgetQueries();
    setClearedAt(Date.now());
  };
  return (
    <>
      {past.map(({ sql, ranAt }) => (
        <button key={sql} type="button" class="choice sql-saved" onClick={() => choose(sql)}>
          <code>{sql.slice(0, 300)}</code>
          <small class="muted">{formatTime(ranAt)}</small>
        </button>
      ))}
      <Button kind="quiet" onClick={clear}>
        Clear the history
      </Button>
    </>
  );
}

function Examples({ schema, choose }: { schema: Schema; choose: Take }): VNode {
  return (
    <>
      {examplesFor(schema).map(({ title, sql }) => (
        <button key={title} type="button" class="choice sql-saved" onClick={() => choose(sql)}>
          {title}
        </button>
      ))}
      {schema.slides.length === 0 && <p class="muted">There will be more once the store has a slide.</p>}
    </>
  );
}

export function Sidebar({
  schema,
  choose,
  insert,
}: {
  schema: Loaded<Schema>;
  choose: Take;
  insert: Take;
}): VNode {
  const [tab, setTab] = useState<(typeof TABS)[number]>('Examples');
  const content = (): VNode => {
    if (tab === 'History') return <History choose={choose} />;
    if (schema.value && tab === 'Tables') return <Tables schema={schema.value} insert={insert} />;
    if (schema.value) return <Examples schema={schema.value} choose={choose} />;
    if (!schema.error) return <Loading />;
    return (
      <Callout kind="error">
        <p>{messageOf(schema.error)}</p>
        <Button onClick={schema.reload}>Try again</Button>
      </Callout>
    );
  };
  return (
    <aside class="sql-side">
      <div class="sql-tabs">
        {TABS.map((name) => (
          <Button key={name} kind="quiet" aria-pressed={name === tab} onClick={() => setTab(name)}>
            {name}
          </Button>
        ))}
      </div>
      <section aria-label={tab}>{content()}</section>
    </aside>
  );
}
