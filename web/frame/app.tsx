import type { VNode } from 'preact';
import { useErrorBoundary } from 'preact/hooks';
import { Failure, Loading, NotFound } from '../components/notice.js';
import { Toasts } from '../components/toast.js';
import { useObserved } from '../observable.js';
import { type Page, pages } from '../pages/index.js';
import { type PageProps, route } from '../router.js';
import { useTitle } from '../title.js';
import { Uploads } from '../upload/index.js';
import { useLoad } from '../use-load.js';
import { ServerState } from './server-state.js';
import { TopBar } from './top-bar.js';

function pageAt(path: string[]): { page?: Page; id: string } {
  for (const page of pages) {
    const pattern = page.path.split('/').filter(Boolean);
    if (pattern.length === path.length && pattern.every((part, at) => part === ':id' || part === path[at]))
      return { page, id: path[pattern.indexOf(':id')] ?? '' };
  }
  return { id: '' };
}

export function App(): VNode {
  const { path, query } = useObserved(route);
  const { page, id } = pageAt(path);
  useTitle(id || (page?.title ?? 'Not found'));
  return (
    <>
      <TopBar current={page?.under ?? page?.path} />
      <ServerState />
      <main>{page ? <LoadedPage key={`${page.path} ${id}`} {...{ page, id, query }} /> : <NotFound />}</main>
      <Uploads />
      <Toasts />
    </>
  );
}

/** Pages that were shown before come back without a blank frame. */
const modules = new Map<Page, Awaited<ReturnType<Page['load']>>>();

function LoadedPage({ page, ...props }: PageProps & { page: Page }): VNode {
  const [crash] = useErrorBoundary(reportError) as [unknown, unknown];
  const { error } = useLoad(async () => modules.set(page, await page.load()), [page]);
  // Browsers remember a script that failed to load, and after an upgrade its name is gone, so only a reload helps.
  const reload = (): void => location.reload();
  if (crash) return <Failure error={crash} retry={reload} />;
  if (error) return <Failure error="The server has stopped, or was upgraded meanwhile." retry={reload} />;
  const Content = modules.get(page)?.default;
  return Content ? <Content {...props} /> : <Loading />;
}
