import { Download } from 'lucide-preact';
import type { VNode } from 'preact';
import type { ImageRow, ImageSetInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { Dialog } from '../../components/dialog.js';
import { Callout } from '../../components/notice.js';
import { formatBytes, formatCount, messageOf, plural } from '../../format.js';
import { useLoad } from '../../use-load.js';
import { choose } from './address.js';

const factsOf = (row: ImageRow): [string, string | null][] => [
  ['Label', row.label],
  ['Split', row.split],
  ['Patient', row.patient],
  ['Size', `${formatCount(row.width)} × ${formatCount(row.height)} px`],
  [
    'Grey level',
    `${row.mean.toFixed(0)} ± ${row.deviation.toFixed(0)}, from ${row.minimum} to ${row.maximum}`,
  ],
  [
    'File',
    `${row.format.toUpperCase()}, ${plural(row.channels, 'channel')} of ${row.bits} bits, ${formatBytes(row.fileBytes)}`,
  ],
];

export function ImageDialog({ set, imageIndex }: { set: ImageSetInfo; imageIndex: number }): VNode {
  const { value, error } = useLoad(
    (signal) => client.images.rows(set.id, { offset: imageIndex, limit: 1, signal }),
    [set.generation, imageIndex],
  );
  const row = value?.images[0];
  const download = (
    <a
      class="button"
      href={client.images.fileUrl(set, imageIndex)}
      download={row?.path.split('/').pop() ?? ''}
    >
      <Download size={16} aria-hidden />
      Download original
    </a>
  );
  return (
    <Dialog
      title={row?.path ?? `Image ${imageIndex}`}
      onClose={() => choose({ image: null })}
      actions={download}
    >
      <img class="set-image" src={client.images.thumbnailUrl(set, imageIndex, { size: 1600 })} alt="" />
      {error !== undefined && <Callout kind="error">{messageOf(error)}</Callout>}
      <dl class="set-image-facts">
        {(row ? factsOf(row) : []).map(
          ([name, text]) =>
            text !== null && (
              <div key={name}>
                <dt class="facts">{name}</dt>
                <dd>{text}</dd>
              </div>
            ),
        )}
      </dl>
    </Dialog>
  );
}
