import type { ComponentType } from 'preact';
import type { PageProps } from '../router.js';

export interface Page {
  /** Segments after `#/`. One may be `:id`. */
  path: string;
  /** Of the browser's tab. A page with an `:id` is named after that. */
  title: string;
  /** Gives the page a place in the top bar, and is the key that goes there. */
  key?: string;
  /** The path of the page in the top bar that this one belongs to. */
  under?: string;
  load: () => Promise<{ default: ComponentType<PageProps> }>;
}

export const pages: Page[] = [
  { path: '', title: 'Slides', key: 'S', load: () => import('./gallery/index.js') },
  { path: 'slides/:id', title: 'Slide', under: '', load: () => import('./viewer/index.js') },
  { path: 'images', title: 'Images', key: 'I', load: () => import('./images/sets.js') },
  { path: 'images/:id', title: 'Image set', under: 'images', load: () => import('./images/index.js') },
  {
    path: 'reconstructions',
    title: 'Reconstructions',
    key: 'V',
    load: () => import('./reconstructions/list.js'),
  },
  {
    path: 'reconstructions/:id',
    title: 'Reconstruction',
    under: 'reconstructions',
    load: () => import('./reconstructions/index.js'),
  },
  {
    path: 'matrices/:id',
    title: 'Matrix set',
    under: 'reconstructions',
    load: () => import('./matrices/index.js'),
  },
  { path: 'sql', title: 'SQL', key: 'Q', load: () => import('./sql/index.js') },
  { path: 'jobs', title: 'Jobs', key: 'J', load: () => import('./jobs/index.js') },
];
