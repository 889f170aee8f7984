import type { VNode } from 'preact';
import { client } from '../../client.js';
import { Failure, Loading, Notice } from '../../components/notice.js';
import { link } from '../../router.js';
import { useLoad } from '../../use-load.js';

export default function Gallery(): VNode {
  const { value: slides, error, reload } = useLoad((signal) => client.slides.list({ signal }), []);
  if (error) return <Failure error={error} retry={reload} />;
  if (!slides) return <Loading />;
  if (slides.length === 0) return <Notice title="No slides yet" />;
  return (
    <ul class="page">
      {slides.map(({ fileID }) => (
        <li key={fileID}>
          <a href={link(['slides', fileID])}>{fileID}</a>
        </li>
      ))}
    </ul>
  );
}
