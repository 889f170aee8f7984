import { Keyboard, Moon, Sun } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { IconButton } from '../components/button.js';
import { JobCount } from '../jobs/count.js';
import { useObserved } from '../observable.js';
import { pages } from '../pages/index.js';
import { lastLinkTo, navigate } from '../router.js';
import { useShortcuts } from '../shortcuts.js';
import { switchTheme, theme } from '../theme.js';
import { ShortcutList } from './shortcut-list.js';

const listed = pages.filter(({ key }) => key);

export function TopBar({ current }: { current: string | undefined }): VNode {
  const [listsShortcuts, setListsShortcuts] = useState(false);
  const dark = useObserved(theme) === 'dark';
  useShortcuts('Everywhere', [
    ...listed.map(({ key, title, path }) => ({
      keys: [key!],
      label: `Go to ${title}`,
      run: () => navigate(lastLinkTo(path)),
    })),
    { keys: ['T'], label: 'Switch between light and dark', run: switchTheme },
    { keys: ['?'], label: 'Show this list', run: () => setListsShortcuts(true) },
  ]);
  return (
    <header class="top-bar">
      <a class="brand" href="#/" aria-label="Tilehouse">
        <img src="favicon.svg" alt="" width="22" height="22" />
        <span>Tilehouse</span>
      </a>
      <nav aria-label="Pages">
        {listed.map(({ path, title }) => (
          <a key={path} href={lastLinkTo(path)} aria-current={path === current ? 'page' : undefined}>
            {title}
            {path === 'jobs' && <JobCount />}
          </a>
        ))}
      </nav>
      <IconButton icon={Keyboard} label="Keyboard shortcuts" onClick={() => setListsShortcuts(true)} />
      <IconButton
        icon={dark ? Sun : Moon}
        label={dark ? 'Light theme' : 'Dark theme'}
        onClick={switchTheme}
      />
      {listsShortcuts && <ShortcutList onClose={() => setListsShortcuts(false)} />}
    </header>
  );
}
