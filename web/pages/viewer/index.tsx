import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { SlideInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Failure, Loading } from '../../components/notice.js';
import { type PageProps, replaceAddress } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { detailsOf, factsOf, formatZoom } from './facts.js';
import { positionOf, slideLink } from './position.js';
import { Viewer } from './deep-zoom-viewer.js';
import './viewer.css';

export default function ViewerPage({ id, query }: PageProps): VNode {
  const { value: slide, error, reload } = useLoad((signal) => client.slides.get(id, { signal }), [id]);
  if (error) return <Failure error={error} retry={reload} />;
  return slide ? <SlideView slide={slide} query={query} /> : <Loading />;
}

function SlideView({ slide, query }: { slide: SlideInfo; query: URLSearchParams }): VNode {
  const stage = useRef<HTMLDivElement>(null);
  const viewer = useRef<Viewer | null>(null);
  const [zoom, setZoom] = useState('');
  const [failed, setFailed] = useState(false);
  useEffect(() => {
    const opened = (viewer.current = new Viewer(stage.current!, slide, positionOf(query), {
      onZoom: (zoom) => setZoom(formatZoom(slide, zoom)),
      onRest: (position) => replaceAddress(slideLink(slide.fileID, position)),
      onFailure: () => setFailed(true),
    }));
    opened.focus();
    return () => opened.destroy();
  }, [slide, query]);
  return (
    <>
      <div class="slide-heading">
        <h1 title={slide.fileID}>{slide.fileID}</h1>
        <p class="facts">{factsOf(slide)}</p>
        <details>
          <summary>Details</summary>
          <dl>{detailsOf(slide).map(([term, value]) => [<dt>{term}</dt>, <dd>{value}</dd>])}</dl>
        </details>
      </div>
      <div class="viewer">
        <div class="stage" ref={stage} />
        <div class="controls" role="group" aria-label="Zoom" onMouseDown={(event) => event.preventDefault()}>
          <button aria-label="Zoom out" onClick={() => viewer.current?.zoomBy(1 / 2)}>
            −
          </button>
          <span class="zoom">{zoom}</span>
          <button aria-label="Zoom in" onClick={() => viewer.current?.zoomBy(2)}>
            +
          </button>
          <button aria-label="Fit the whole slide" onClick={() => viewer.current?.fit()}>
            Fit
          </button>
        </div>
        {failed && (
          <div class="warning" role="alert">
            Part of this slide did not load. It may have been removed, or the server stopped.
            <Button onClick={() => location.reload()}>Reload</Button>
          </div>
        )}
      </div>
    </>
  );
}
