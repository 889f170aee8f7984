import { Observable } from './observable.js';

/** An address such as `#/slides/a.svs?x=1`. */
interface Route {
  /** Decoded segments: `['slides', 'a.svs']`. */
  path: string[];
  query: URLSearchParams;
}

/** What every page is given. `id` is the part of the path that its line in the table of pages calls `:id`. */
export interface PageProps {
  id: string;
  query: URLSearchParams;
}

/** A link typed by hand may hold a bare percent sign. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function routeOf(link: string): Route {
  const [, path = '', query] = /^#?([^?]*)(.*)$/s.exec(link)!;
  return { path: path.split('/').filter(Boolean).map(decoded), query: new URLSearchParams(query) };
}

const lastLinks = new Map<string, string>();

function remember(link: string): void {
  lastLinks.set(routeOf(link).path.join('/'), link);
}

/** The link to a page as the user left it, with its search or query. */
export const lastLinkTo = (path: string): string => lastLinks.get(path) || `#/${path}`;

export const route = new Observable(routeOf(location.hash));
remember(location.hash);
route.subscribe(() => remember(location.hash));
addEventListener('hashchange', () => route.set(routeOf(location.hash)));

/** `link(['sql'], { q })` is `#/sql?q=…`. Empty values are left out. */
export function link(path: string[], query: Record<string, string | number | null | undefined> = {}): string {
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => ((value ?? '') === '' ? [] : [[name, String(value)]])),
  ).toString();
  return `#/${path.map(encodeURIComponent).join('/')}${search && `?${search}`}`;
}

/** Goes to a link. The page stays mounted, and gets a new `query`, if only that differs. */
export function navigate(to: string, { replace = false } = {}): void {
  if (replace) history.replaceState(history.state, '', to);
  else history.pushState(null, '', to);
  route.set(routeOf(to));
}

/** Notes the page's own state in the address. Nothing renders, and no step is added to the history. */
export function replaceAddress(to: string): void {
  history.replaceState(history.state, '', to);
  remember(to);
}
