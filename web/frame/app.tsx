import { Link2Off } from 'lucide-preact';
import type { VNode } from 'preact';
import { useErrorBoundary, useRef } from 'preact/hooks';
import { Failure, Loading, NotFound, Notice } from '../components/notice.js';
import { Toasts } from '../components/toast.js';
import { formatTime } from '../format.js';
import { useObserved } from '../observable.js';
import { type Page, pages } from '../pages/index.js';
import { type PageProps, route } from '../router.js';
import { isAdmitted, isUnderLink, refreshSession, session, sessionError, useCanWrite } from '../session.js';
import { useTitle } from '../title.js';
import { Uploads } from '../upload/index.js';
import { useLoad } from '../use-load.js';
import { ServerState } from './server-state.js';
import { SignIn } from './sign-in.js';
import { PlainBar, TopBar } from './top-bar.js';

function pageAt(path: string[]): { page?: Page; id: string } {
  for (const page of pages) {
    const pattern = page.path.split('/').filter(Boolean);
    if (pattern.length === path.length && pattern.every((part, at) => part === ':id' || part === path[at]))
      return { page, id: path[pattern.indexOf(':id')] ?? '' };
  }
  return { id: '' };
}

export function App(): VNode {
  return (
    <>
      <Admission />
      <ServerState />
      <Toasts />
    </>
  );
}

/** Nothing of the store is asked for, or stays on show, unless the server admits this browser. */
function Admission(): VNode {
  const [now, error] = [useObserved(session), useObserved(sessionError)];
  const wasAdmitted = useRef(false);
  if (!now)
    return <main>{error ? <Failure error={error} retry={() => void refreshSession()} /> : <Loading />}</main>;
  if (!isAdmitted(now)) {
    return (
      <>
        <PlainBar />
        <main>{isUnderLink ? <DeadLink /> : <SignIn hasEnded={wasAdmitted.current} />}</main>
      </>
    );
  }
  wasAdmitted.current = true;
  return now.slide === undefined ? <WholeStore /> : <OneSlide id={now.slide} expiresAt={now.expiresAt} />;
}

function WholeStore(): VNode {
  const { path, query } = useObserved(route);
  const { page, id } = pageAt(path);
  const canWrite = useCanWrite();
  useTitle(id || (page?.title ?? 'Not found'));
  return (
    <>
      <TopBar current={page?.under ?? page?.path} />
      <main>{page ? <LoadedPage key={`${page.path} ${id}`} {...{ page, id, query }} /> : <NotFound />}</main>
      {canWrite && <Uploads />}
    </>
  );
}

/** Whatever the address names, a link shows its slide. */
function OneSlide({ id, expiresAt }: { id: string; expiresAt: string | undefined }): VNode {
  const { query } = useObserved(route);
  useTitle(id);
  return (
    <>
      <PlainBar>{expiresAt && `Shared until ${formatTime(expiresAt)}`}</PlainBar>
      <main>
        <LoadedPage page={pageAt(['slides', id]).page!} {...{ id, query }} />
      </main>
    </>
  );
}

function DeadLink(): VNode {
  useTitle('Link expired');
  return (
    <Notice title="This link no longer works" icon={Link2Off} role="alert">
      <p>It has expired or was withdrawn, or part of it is missing. Ask whoever sent it for a new one.</p>
    </Notice>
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
