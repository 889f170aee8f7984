import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { client } from '../../client.js';
import { Failure, Loading } from '../../components/notice.js';
import type { PageProps } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { SlideView } from './slide-view.js';
import './viewer.css';
import './panels/panels.css';

export default function ViewerPage({ id, query }: PageProps): VNode {
  const [opening, setOpening] = useState(0);
  const { value, error, reload } = useLoad((signal) => client.slides.info(id, { signal }), [id, opening]);
  if (error) return <Failure error={error} retry={reload} />;
  return value ? (
    <SlideView slide={value} query={query} reopen={() => setOpening(opening + 1)} />
  ) : (
    <Loading />
  );
}
