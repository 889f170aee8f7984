import { element } from '../element.js';
import { factsOf, formatCount } from '../facts.js';
import { slideLink } from '../links.js';
import { fetchSlides, type Slide, thumbnailAddress } from '../server.js';
import { notice, reloadButton } from './notice.js';

export async function showSlideList(view: HTMLElement, signal: AbortSignal): Promise<void> {
  const slides = await fetchSlides(signal);
  if (slides.length === 0) return view.replaceChildren(emptyStore());
  const cards = element('ul', { className: 'cards' });
  for (const slide of slides) cards.append(card(slide));
  const count = element('span', { className: 'count' }, formatCount(slides.length));
  view.replaceChildren(
    element('section', { className: 'slide-list' }, element('h1', {}, 'Slides ', count), cards),
  );
}

function card(slide: Slide): HTMLElement {
  const image = element('img', { loading: 'lazy', alt: '', src: thumbnailAddress(slide) });
  image.onerror = () => image.replaceWith('No preview');
  const link = element(
    'a',
    { className: 'card', href: slideLink(slide.fileID) },
    element('div', { className: 'thumbnail' }, image),
    element('h2', {}, slide.fileID),
    element('p', { className: 'facts' }, factsOf(slide)),
  );
  return element('li', {}, link);
}

function emptyStore(): HTMLElement {
  return notice(
    'No slides yet',
    element('p', {}, 'Store a slide file, or a folder of them:'),
    element('pre', {}, 'tilehouse ingest PATH'),
    element('p', {}, 'Or make a sample slide:'),
    element('pre', {}, 'tilehouse demo'),
    element('p', {}, 'Use the same store as this server. It need not be restarted.'),
    reloadButton('Look again'),
  );
}
