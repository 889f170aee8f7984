import { navigate, route } from '../../router.js';
import { isFilter } from './selection.js';

/** The address is the gallery's only state. Changing it adds no step to the history. */
function change(edit: (query: URLSearchParams) => void): void {
  const query = new URLSearchParams(route.value.query);
  edit(query);
  const search = query.toString();
  navigate(`#/${search && `?${search}`}`, { replace: true });
}

export const setParameter = (name: string, value: string): void =>
  change((query) => (value ? query.set(name, value) : query.delete(name)));

export const setTicked = (name: string, value: string, ticked: boolean): void =>
  change((query) => {
    const others = query.getAll(name).filter((each) => each !== value);
    query.delete(name);
    for (const each of ticked ? [...others, value] : others) query.append(name, each);
  });

export const clearFilters = (): void =>
  change((query) => {
    for (const name of [...query.keys()]) if (name === 'q' || isFilter(name)) query.delete(name);
  });
