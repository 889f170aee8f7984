import { element } from '../element.js';
import { SLIDES_LINK } from '../links.js';
import { ServerError } from '../server.js';

/** A message that takes the place of a whole view. */
export function notice(title: string, ...content: Node[]): HTMLElement {
  return element('section', { className: 'notice' }, element('h1', {}, title), ...content);
}

export function reloadButton(label: string): HTMLElement {
  return element('button', { className: 'button', onclick: () => location.reload() }, label);
}

export function failure(error: unknown): HTMLElement {
  const shown =
    error instanceof ServerError && error.status === 404
      ? notice(
          'Not found',
          element('p', {}, 'Nothing is stored under this link. The slide may have been removed.'),
          element('a', { className: 'button', href: SLIDES_LINK }, 'See all slides'),
        )
      : notice(
          'This page could not be loaded',
          element('p', {}, error instanceof Error ? error.message : String(error)),
          reloadButton('Try again'),
        );
  shown.role = 'alert';
  return shown;
}
