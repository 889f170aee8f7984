import { Database } from 'lucide-preact';
import type { VNode } from 'preact';
import { type ImageSetInfo, type ImageSetStats, NotFoundError } from '../../../client/index.js';
import { client } from '../../client.js';
import { Callout, Failure, Loading } from '../../components/notice.js';
import { formatBytes, plural } from '../../format.js';
import { quoteText } from '../../queries/text.js';
import { link, type PageProps } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { ImageDialog } from './image-dialog.js';
import { ModelSection } from './model.js';
import { ResearchNotice } from './parts.js';
import { Samples } from './samples.js';
import { Summaries } from './summaries.js';
import { useReloadOnChange } from '../../jobs/use-reload.js';

const NAMED_LEAKS = 3;

export default function ImageSetPage({ id, query }: PageProps): VNode {
  const { value, error, reload } = useLoad(
    (signal) => Promise.all([client.images.info(id, { signal }), client.images.stats(id, { signal })]),
    [id],
  );
  useReloadOnChange(reload);
  if (!value || error instanceof NotFoundError)
    return error ? <Failure error={error} retry={reload} /> : <Loading />;
  const [set, stats] = value;
  const sql = `SELECT * FROM images\nWHERE imageSet = ${quoteText(id)}\nORDER BY imageIndex LIMIT 100`;
  const image = Number(query.get('image') ?? NaN);
  return (
    <div class="page set-page">
      <header>
        <div>
          <h1>{id}</h1>
          <p class="facts">{factsOf(set, stats).join(' · ')}</p>
        </div>
        <a class="button" href={link(['sql'], { q: sql })}>
          <Database size={16} aria-hidden />
          Query
        </a>
      </header>
      <ResearchNotice />
      <Leaks leaks={stats.leaks} />
      <Summaries set={set} stats={stats} />
      <ModelSection set={set} stats={stats} query={query} />
      <Samples set={set} stats={stats} query={query} />
      {Number.isInteger(image) && image >= 0 && image < set.imageCount && (
        <ImageDialog set={set} imageIndex={image} />
      )}
    </div>
  );
}

function factsOf(set: ImageSetInfo, { formats, patientCount, duplicates }: ImageSetStats): string[] {
  const copies = duplicates.reduce((sum, paths) => sum + paths.length - 1, 0);
  return [
    plural(set.imageCount, 'image'),
    plural(set.labelCount, 'label'),
    ...(patientCount > 0 ? [plural(patientCount, 'patient')] : []),
    ...(copies > 0 ? [plural(copies, 'duplicate')] : []),
    [...new Set(formats.map(({ format }) => format.toUpperCase()))].join(', '),
    formatBytes(set.storedBytes),
  ];
}

function Leaks({ leaks }: Pick<ImageSetStats, 'leaks'>): VNode {
  const nouns = [
    ['patient', 'patient'],
    ['duplicate', 'duplicated image'],
  ] as const;
  return (
    <>
      {nouns.map(([kind, noun]) => {
        const names = leaks.filter((leak) => leak.kind === kind).map(({ name }) => name);
        if (names.length === 0) return null;
        return (
          <Callout key={kind} kind="warning">
            {plural(names.length, noun)} {names.length === 1 ? 'lies' : 'lie'} on more than one side of the
            split, which flatters a model's scores: {names.slice(0, NAMED_LEAKS).join(', ')}
            {names.length > NAMED_LEAKS ? ', …' : '.'}
          </Callout>
        );
      })}
    </>
  );
}
