import type { ItemKindName } from '../../src/items/kinds.js';
import type { Store } from '../../src/store.js';

/** How `ls` and `info` show one kind of item. */
export interface ItemView {
  /** For each item, its JSON and its row under `headings`. */
  list(store: Store): Promise<{ id: string; facts: object; row: string[] }[]>;
  headings: string[];
  /** What `info` prints, with and without --json. */
  describe(store: Store, id: string): Promise<{ facts: object; text: string }>;
}

export const itemViews: Record<ItemKindName, () => Promise<{ view: ItemView }>> = {
  slide: () => import('./slide.js'),
  imageSet: () => import('./image-set.js'),
  reconstruction: () => import('./reconstruction.js'),
  matrixSet: () => import('./matrix-set.js'),
};
