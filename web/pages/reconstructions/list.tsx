import { Box } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ReconstructionInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Failure, Loading, Notice } from '../../components/notice.js';
import { formatCount, plural } from '../../format.js';
import { useReloadOnChange } from '../../jobs/use-reload.js';
import { link, navigate, type PageProps } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { MatrixSets } from '../matrices/sets.js';
import { matrixFactsOf } from '../matrices/words.js';
import { toTriple } from './view/blocks.js';
import { peakOf } from './view/position.js';
import { litPart } from './view/spread.js';
import { factsOf, modalityOf } from './words.js';
import './list.css';

const PAGE = 60;
const COVER_SIDE = 320;

const collator = new Intl.Collator('en', { numeric: true });
const byId = (a: ReconstructionInfo, b: ReconstructionInfo): number => collator.compare(a.id, b.id);
const byAge = (a: ReconstructionInfo, b: ReconstructionInfo): number =>
  b.createdAt.localeCompare(a.createdAt);

export default function ReconstructionsPage({ query }: PageProps): VNode {
  const { value, error, reload } = useLoad(
    (signal) => Promise.all([client.reconstructions.list({ signal }), client.matrices.list({ signal })]),
    [],
  );
  useReloadOnChange(reload);
  const [count, setCount] = useState(PAGE);
  if (!value) return error ? <Failure error={error} retry={reload} /> : <Loading />;
  const [all, matrixSets] = value;
  if (all.length + matrixSets.length === 0) return <Empty />;

  const [search, kind, sort] = ['q', 'kind', 'sort'].map((name) => query.get(name) ?? '') as [
    string,
    string,
    string,
  ];
  const choose =
    (name: string) =>
    (event: { currentTarget: { value: string } }): void => {
      navigate(link(['reconstructions'], { q: search, kind, sort, [name]: event.currentTarget.value }), {
        replace: true,
      });
      setCount(PAGE);
    };
  const words = search.toLowerCase().split(/\s+/);
  const matches = (...facts: string[]): boolean => {
    const text = facts.join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const foundSets = matrixSets.filter((set) => !kind && matches(set.id, ...matrixFactsOf(set)));
  const found = all
    .filter((info) => (!kind || modalityOf(info) === kind) && matches(info.id, ...factsOf(info)))
    .sort(sort === 'id' ? byId : byAge);
  return (
    <div class="page recon-list">
      <header>
        <div>
          <h1>Reconstructions</h1>
          <p class="facts" role="status">
            {found.length < all.length && `${formatCount(found.length)} of `}
            {plural(all.length, 'reconstruction')}
            {matrixSets.length > 0 && ` · ${plural(matrixSets.length, 'matrix set')}`}
          </p>
        </div>
        <input
          class="field"
          type="search"
          aria-label="Search"
          placeholder="Search"
          value={search}
          onInput={choose('q')}
        />
        <select class="field" aria-label="Kind" value={kind} onChange={choose('kind')}>
          <option value="">All kinds</option>
          {[...new Set([...all.map(modalityOf), kind])]
            .filter(Boolean)
            .sort()
            .map((name) => (
              <option key={name}>{name}</option>
            ))}
        </select>
        <select class="field" aria-label="Order" value={sort} onChange={choose('sort')}>
          <option value="">Newest first</option>
          <option value="id">By id</option>
        </select>
      </header>
      <ul>
        {found.slice(0, count).map((info) => (
          <li key={info.id}>
            <Cover info={info} />
          </li>
        ))}
      </ul>
      {found.length + foundSets.length === 0 && (
        <p class="muted">None matches. Try fewer words, or all kinds.</p>
      )}
      {found.length > count && (
        <Button onClick={() => setCount(count + 2 * PAGE)}>
          Show more of the other {formatCount(found.length - count)}
        </Button>
      )}
      <MatrixSets sets={foundSets} />
    </div>
  );
}

function Cover({ info }: { info: ReconstructionInfo }): VNode {
  const [depth, height, width] = toTriple(info.shape, 1);
  const peak = peakOf(info);
  const picture = client.reconstructions.fileUrl(info, {
    format: 'png',
    z: peak?.[0] ?? depth >> 1,
    maxSide: COVER_SIDE,
    ...(!peak && { window: 'auto' as const }),
    ...(info.dtype.startsWith('complex') && {
      part: 'phase',
      colormap: 'viridis',
      y: litPart(height),
      x: litPart(width),
    }),
  });
  return (
    <a class="panel" href={link(['reconstructions', info.id])}>
      <img src={picture} alt="" loading="lazy" />
      <h2 class="truncate" title={info.id}>
        {info.id}
      </h2>
      <p class="facts">{factsOf(info).join(' · ').replaceAll(' × ', '\u00a0×\u00a0')}</p>
    </a>
  );
}

function Empty(): VNode {
  return (
    <Notice title="No reconstructions yet" icon={Box}>
      <p>A reconstruction is an image or a volume that was computed from measurements, here or elsewhere.</p>
      <div class="panel first-commands">
        <span class="facts">Compute one from a terminal</span>
        <code>tilehouse recon tomo SCAN --id ID</code>
        <span class="facts">Store one that you have</span>
        <code>tilehouse recon import FILE --id ID</code>
        <span class="facts">Or make samples</span>
        <code>tilehouse demo</code>
      </div>
      <p class="facts">Give them the same store as this server.</p>
    </Notice>
  );
}
