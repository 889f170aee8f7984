import { useLayoutEffect, useRef } from 'preact/hooks';

export interface Shortcut {
  /** Each is a `KeyboardEvent.key`, perhaps after `Mod+` (Ctrl, or ⌘ on a Mac). */
  keys: string[];
  label: string;
  /** Left out where an element handles the keys itself, and they are only to be listed. */
  run?: (event: KeyboardEvent) => void;
}

/** What `?` lists: the shortcuts of the components now shown. */
export const shortcutGroups = new Set<{ title: string; shortcuts: Shortcut[] }>();

const isTyping = (target: EventTarget | null): boolean =>
  target instanceof HTMLElement &&
  (target.isContentEditable ||
    target.matches('textarea, select, input:not([type=checkbox], [type=radio], [type=range])'));

addEventListener('keydown', (event) => {
  if (event.defaultPrevented || event.isComposing || document.querySelector('dialog[open]')) return;
  // Some layouts type ? or / with AltGr, which Windows reports as Ctrl and Alt.
  const altGraph = event.getModifierState?.('AltGraph');
  const modified = !altGraph && (event.ctrlKey || event.metaKey);
  if ((event.altKey && !altGraph) || (!modified && isTyping(event.target))) return;
  // Sliders and radio buttons need their arrow keys.
  if (event.key.startsWith('Arrow') && document.activeElement?.matches('[type=range], [type=radio]')) return;
  const pressed = modified ? `Mod+${event.key}` : event.key;
  const shortcut = [...shortcutGroups]
    .flatMap(({ shortcuts }) => shortcuts)
    .find(({ keys, run }) => run && keys.includes(pressed));
  if (!shortcut) return;
  event.preventDefault();
  shortcut.run!(event);
});

/** Handles and lists keys while the component is shown. Keys without `Mod+` rest while the user types in a field. */
export function useShortcuts(title: string, shortcuts: Shortcut[]): void {
  const group = Object.assign(useRef({ title, shortcuts }).current, { title, shortcuts });
  useLayoutEffect(() => {
    shortcutGroups.add(group);
    return () => void shortcutGroups.delete(group);
  }, []);
}
