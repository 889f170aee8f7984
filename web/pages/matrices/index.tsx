import { ChevronLeft, ChevronRight } from 'lucide-preact';
import type { VNode } from 'preact';
import type { MatrixSetInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { IconButton } from '../../components/button.js';
import { Failure, Loading } from '../../components/notice.js';
import { formatBytes, formatCount, plural } from '../../format.js';
import { useReloadOnChange } from '../../jobs/use-reload.js';
import { link, navigate, type PageProps } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { matrixFactsOf } from './words.js';
import './matrices.css';

const short = (value: number): string => String(Number(value.toPrecision(3)));

function rowsOf(set: MatrixSetInfo): [label: string, value: string][] {
  const { max, rms, expectedRms, pairs } = set.correlation;
  const rows: [string, string | false][] = [
    ['Sampling rate', short(set.rate)],
    ['Threshold', set.threshold !== null && String(set.threshold)],
    ['Drawn', !set.order && formatCount(set.drawn)],
    ['Save rate', !set.order && `${short(set.saveRate)} (expected ${short(set.expectedSaveRate)})`],
    ['Largest correlation', max !== null && `${short(max)} in ${plural(pairs, 'pair')}`],
    ['RMS correlation', rms !== null && `${short(rms)} (expected ${short(expectedRms)})`],
    ['Time', `${short(set.seconds)} s`],
    ['Stored', formatBytes(set.storedBytes)],
    ['As packed bits', formatBytes(set.count * set.matrixBytes)],
  ];
  return rows.filter((row): row is [string, string] => row[1] !== false);
}

export default function MatrixSetPage({ id, query }: PageProps): VNode {
  const { value: set, error, reload } = useLoad((signal) => client.matrices.info(id, { signal }), [id]);
  useReloadOnChange(reload);
  if (!set) return error ? <Failure error={error} retry={reload} /> : <Loading />;
  const last = set.count - 1;
  const within = (wanted: number): number => Math.max(0, Math.min(last, Math.floor(wanted) || 0));
  const index = within(Number(query.get('n')));
  const show = (wanted: number): void =>
    navigate(link(['matrices', id], { n: within(wanted) }), { replace: true });
  const picture = client.matrices.pictureUrl(set, index);
  return (
    <div class="page matrix-page">
      <header>
        <h1 class="truncate">{id}</h1>
        <p class="facts">{matrixFactsOf(set).join(' · ')}</p>
      </header>
      <div>
        <div class="matrix-row">
          <IconButton icon={ChevronLeft} label="Previous matrix" onClick={() => show(index - 1)} />
          <input
            class="field"
            type="number"
            aria-label="Matrix number"
            min={0}
            max={last}
            value={index}
            onInput={({ currentTarget: { value } }) => value && show(Number(value))}
          />
          <IconButton icon={ChevronRight} label="Next matrix" onClick={() => show(index + 1)} />
          <span class="facts">0 to {formatCount(last)}; white is 1</span>
        </div>
        <img src={picture} width={set.width} height={set.height} alt={`Matrix ${index}`} />
      </div>
      <aside class="panel">
        <dl>
          {rowsOf(set).map(([label, value]) => (
            <div key={label}>
              <dt class="muted">{label}</dt>
              <dd>{value}</dd>
            </div>
          ))}
        </dl>
        <h2 class="section-title">Download</h2>
        <div class="matrix-row">
          <a class="button" href={client.matrices.fileUrl(set)} download={`${id}.bin`}>
            All as .bin
          </a>
          <a class="button" href={client.matrices.fileUrl(set, { format: 'npy' })} download={`${id}.npy`}>
            All as .npy
          </a>
          <a class="button" href={picture} download={`${id}-${index}.png`}>
            This as .png
          </a>
        </div>
      </aside>
    </div>
  );
}
