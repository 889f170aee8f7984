import { Images } from 'lucide-preact';
import type { VNode } from 'preact';
import type { ImageSetInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { Failure, Loading, Notice } from '../../components/notice.js';
import { formatBytes, plural } from '../../format.js';
import { link } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { ResearchNotice } from './parts.js';
import { useReloadOnChange } from '../../jobs/use-reload.js';

const COVER_IMAGES = 6;

export default function ImageSetsPage(): VNode {
  const { value: sets, error, reload } = useLoad((signal) => client.images.list({ signal }), []);
  useReloadOnChange(reload);
  if (!sets) return error ? <Failure error={error} retry={reload} /> : <Loading />;
  if (sets.length === 0) {
    return (
      <Notice title="No image sets yet" icon={Images}>
        <p>An image set is a folder of ordinary pictures, such as radiographs, with labels and a split.</p>
        <div class="panel first-commands">
          <span class="facts">Store a folder from a terminal</span>
          <code>tilehouse images import DIR --id ID</code>
          <span class="facts">Or make a sample</span>
          <code>tilehouse demo</code>
        </div>
        <p class="facts">Give them the same store as this server.</p>
      </Notice>
    );
  }
  return (
    <div class="page set-page">
      <h1>Image sets</h1>
      <ResearchNotice />
      <ul class="set-list">
        {sets.map((set) => (
          <li key={set.id}>
            <SetCover {...set} />
          </li>
        ))}
      </ul>
    </div>
  );
}

function SetCover({ id, revision, imageCount, labelCount, storedBytes }: ImageSetInfo): VNode {
  const count = Math.min(COVER_IMAGES, imageCount);
  const spread = Array.from({ length: count }, (_, at) => Math.floor(((at + 0.5) * imageCount) / count));
  return (
    <a class="panel" href={link(['images', id])}>
      <div class="set-cover">
        {spread.map((index) => (
          <img key={index} src={client.images.thumbnailUrl({ id, revision }, index)} alt="" loading="lazy" />
        ))}
      </div>
      <h2 class="truncate">{id}</h2>
      <p class="facts">
        {plural(imageCount, 'image')} · {plural(labelCount, 'label')} · {formatBytes(storedBytes)}
      </p>
    </a>
  );
}
