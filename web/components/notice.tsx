import { CircleAlert, type LucideIcon, SearchX, Unplug } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { ConnectionError, NotFoundError } from '../../client/index.js';
import { messageOf } from '../format.js';
import { isUnderLink } from '../session.js';
import { Button } from './button.js';

interface NoticeProps {
  title: string;
  icon?: LucideIcon;
  role?: 'alert';
  children?: ComponentChildren;
}

/** A message that takes the place of a page or a list. */
export function Notice({ title, icon: Icon, role, children }: NoticeProps): VNode {
  return (
    <section class="notice" role={role}>
      {Icon && <Icon class="notice-icon" size={44} strokeWidth={1.5} aria-hidden />}
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function NotFound(): VNode {
  return (
    <Notice title="Not found" icon={SearchX} role="alert">
      <p>Nothing is stored under this link. It may be mistyped, or what it named was removed.</p>
      {!isUnderLink && (
        <a class="button" href="#/">
          See all slides
        </a>
      )}
    </Notice>
  );
}

/** Why a page could not be loaded, and the way on. */
export function Failure({ error, retry }: { error: unknown; retry: () => void }): VNode {
  if (error instanceof NotFoundError) return <NotFound />;
  const icon = error instanceof ConnectionError ? Unplug : CircleAlert;
  return (
    <Notice title="This page could not be loaded" icon={icon} role="alert">
      <p>{messageOf(error)}</p>
      <Button onClick={retry}>Try again</Button>
    </Notice>
  );
}

/** It shows only if the wait is long enough to notice. */
export function Loading({ label = 'Loading…' }: { label?: string }): VNode {
  return (
    <p class="loading" role="status">
      <span class="spinner" />
      {label}
    </p>
  );
}

/** A message among other content. */
export function Callout({
  kind = 'info',
  children,
}: {
  kind?: 'info' | 'warning' | 'error';
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`callout callout-${kind}`} role={kind === 'info' ? 'status' : 'alert'}>
      {children}
    </div>
  );
}
