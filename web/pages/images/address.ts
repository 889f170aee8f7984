import { link, navigate, route } from '../../router.js';

type Key = 'model' | 'on' | 'split' | 'label' | 'q' | 'image';

/** Changes these parameters of the page's address, which holds all that the user has chosen. */
export function choose(changes: Partial<Record<Key, string | number | null>>): void {
  const { path, query } = route.value;
  navigate(link(path, { ...Object.fromEntries(query), ...changes }), { replace: true });
}
