import { Keyboard, Moon, Sun } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { IconButton } from '../components/button.js';
import { JobCount } from '../jobs/count.js';
import { useObserved } from '../observable.js';
import { pages } from '../pages/index.js';
import { lastLinkTo, navigate } from '../router.js';
import { useShortcuts } from '../shortcuts.js';
import { switchTheme, theme } from '../theme.js';
import { Account } from './account.js';
import { ShortcutList } from './shortcut-list.js';

const listed = pages.filter(({ key }) => key);

const brand = (): VNode => (
  <>
    <img src="favicon.svg" alt="" width="22" height="22" />
    <span>Tilehouse</span>
  </>
);

export function TopBar({ current }: { current: string | undefined }): VNode {
  useShortcuts(
    'Everywhere',
    listed.map(({ key, title, path }) => ({
      keys: [key!],
      label: `Go to ${title}`,
      run: () => navigate(lastLinkTo(path)),
    })),
  );
  return (
    <header class="top-bar">
      <a class="brand" href="#/" aria-label="Tilehouse">
        {brand()}
      </a>
      <nav aria-label="Pages">
        {listed.map(({ path, title }) => (
          <a key={path} href={lastLinkTo(path)} aria-current={path === current ? 'page' : undefined}>
            {title}
            {path === 'jobs' && <JobCount />}
          </a>
        ))}
      </nav>
      <Account />
      <KeysAndTheme />
    </header>
  );
}

/** For someone who has no other page to go to. */
export function PlainBar({ children }: { children?: ComponentChildren }): VNode {
  return (
    <header class="top-bar">
      <div class="brand">{brand()}</div>
      <p class="bar-note facts truncate">{children}</p>
      <KeysAndTheme />
    </header>
  );
}

function KeysAndTheme(): VNode {
  const [listsShortcuts, setListsShortcuts] = useState(false);
  const dark = useObserved(theme) === 'dark';
  useShortcuts('Everywhere', [
    { keys: ['T'], label: 'Switch between light and dark', run: switchTheme },
    { keys: ['?'], label: 'Show this list', run: () => setListsShortcuts(true) },
  ]);
  return (
    <>
      <IconButton
        class="list-keys"
        icon={Keyboard}
        label="Keyboard shortcuts"
        onClick={() => setListsShortcuts(true)}
      />
      <IconButton
        icon={dark ? Sun : Moon}
        label={dark ? 'Light theme' : 'Dark theme'}
        onClick={switchTheme}
      />
      {listsShortcuts && <ShortcutList onClose={() => setListsShortcuts(false)} />}
    </>
  );
}
