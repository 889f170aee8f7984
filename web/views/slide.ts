import { element } from '../element.js';
import { detailsOf, factsOf, formatZoom } from '../facts.js';
import { type Position, slideLink, SLIDES_LINK } from '../links.js';
import { fetchSlide } from '../server.js';
import { Viewer } from '../viewer.js';
import { reloadButton } from './notice.js';

export async function showSlide(
  view: HTMLElement,
  fileID: string,
  start: Position | undefined,
  signal: AbortSignal,
): Promise<void> {
  const slide = await fetchSlide(fileID, signal);
  signal.throwIfAborted();
  const stage = element('div', { className: 'stage' });
  const zoomLabel = element('span', { className: 'zoom', title: 'Magnification' });
  const warning = element(
    'div',
    { className: 'warning', role: 'alert', hidden: true },
    'Part of this slide did not load. It may have been removed, or the server stopped.',
    reloadButton('Reload'),
  );
  const heading = element(
    'div',
    { className: 'slide-heading' },
    element('a', { href: SLIDES_LINK }, '← Slides'),
    element('h1', { title: fileID }, fileID),
    element('p', { className: 'facts' }, factsOf(slide)),
    element(
      'details',
      {},
      element('summary', {}, 'Details'),
      element(
        'dl',
        {},
        ...detailsOf(slide).flatMap(([term, value]) => [element('dt', {}, term), element('dd', {}, value)]),
      ),
    ),
  );
  const controls = element(
    'div',
    { className: 'controls', role: 'group', ariaLabel: 'Zoom' },
    control('−', 'Zoom out', '-', () => viewer.zoomBy(1 / 2)),
    zoomLabel,
    control('+', 'Zoom in', '+', () => viewer.zoomBy(2)),
    control('Fit', 'Fit the whole slide', '0', () => viewer.fit()),
  );
  view.replaceChildren(heading, element('div', { className: 'viewer' }, stage, controls, warning));

  const viewer = new Viewer(stage, slide, start, {
    onZoom: (zoom) => (zoomLabel.textContent = formatZoom(slide, zoom)),
    onRest: (position) => history.replaceState(null, '', slideLink(fileID, position)),
    onFailure: () => (warning.hidden = false),
  });
  viewer.focus();
  signal.addEventListener('abort', () => viewer.destroy());
}

function control(text: string, label: string, key: string, onclick: () => void): HTMLElement {
  // A click leaves the focus on the slide, so that its keys go on working.
  const onmousedown = (event: Event): void => event.preventDefault();
  return element('button', { ariaLabel: label, title: `${label} (${key})`, onclick, onmousedown }, text);
}
