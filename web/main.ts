import { element } from './element.js';
import { routeOf } from './links.js';
import { failure } from './views/notice.js';
import { showSlideList } from './views/slide-list.js';

const main = document.querySelector('main')!;
let current: AbortController | undefined;

/** Shows the view that the address names. Its signal aborts when another takes its place. */
async function navigate(): Promise<void> {
  current?.abort();
  const { signal } = (current = new AbortController());
  const route = routeOf(location.hash);
  document.title = route.view === 'slide' ? `${route.fileID} · Tilehouse` : 'Tilehouse';
  // Each view has its own container, so one that loads late can't draw over the next.
  const view = element('div', { className: 'view' }, element('p', { className: 'loading' }, 'Loading…'));
  main.replaceChildren(view);
  try {
    if (route.view === 'slides') return await showSlideList(view, signal);
    const { showSlide } = await import('./views/slide.js');
    await showSlide(view, route.fileID, route.position, signal);
  } catch (error) {
    view.replaceChildren(failure(error));
  }
}

addEventListener('hashchange', () => void navigate());
void navigate();
