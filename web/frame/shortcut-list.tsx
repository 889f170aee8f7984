import type { VNode } from 'preact';
import { Dialog } from '../components/dialog.js';
import { shortcutGroups } from '../shortcuts.js';

const KEY_NAMES: Partial<Record<string, string>> = {
  ArrowLeft: '←',
  ArrowRight: '→',
  ArrowUp: '↑',
  ArrowDown: '↓',
  Escape: 'Esc',
  PageUp: 'Page Up',
  PageDown: 'Page Down',
  ' ': 'Space',
};

function keyName(key: string): string {
  if (key.startsWith('Mod+'))
    return `${/Mac|iPad/.test(navigator.userAgent) ? '⌘' : 'Ctrl'} ${keyName(key.slice('Mod+'.length))}`;
  if (/^[A-Z]$/.test(key)) return `Shift ${key}`;
  return KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
}

export function ShortcutList({ onClose }: { onClose: () => void }): VNode {
  // The page's own keys come first.
  const groups = [...shortcutGroups].sort(
    (a, b) => +(a.title === 'Everywhere') - +(b.title === 'Everywhere'),
  );
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      {[...new Set(groups.map(({ title }) => title))].map((title) => (
        <section key={title} class="shortcuts">
          <h3 class="section-title">{title}</h3>
          <dl>
            {groups
              .flatMap((group) => (group.title === title ? group.shortcuts : []))
              .map(({ keys, label }) => (
                <div key={label}>
                  <dt>{label}</dt>
                  <dd>
                    {keys.map((key) => (
                      <kbd key={key}>{keyName(key)}</kbd>
                    ))}
                  </dd>
                </div>
              ))}
          </dl>
        </section>
      ))}
    </Dialog>
  );
}
