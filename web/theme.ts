import { Observable } from './observable.js';

type Theme = 'light' | 'dark';

/** public/theme.js reads it before the first paint. */
const STORAGE_KEY = 'tilehouse.theme';
const darkSystem = matchMedia('(prefers-color-scheme: dark)');
const systemTheme = (): Theme => (darkSystem.matches ? 'dark' : 'light');

export const theme = new Observable(document.documentElement.dataset['theme'] as Theme);
theme.subscribe((value) => (document.documentElement.dataset['theme'] = value));

function chosenTheme(): Theme | undefined {
  try {
    const chosen = localStorage.getItem(STORAGE_KEY);
    return chosen === 'dark' || chosen === 'light' ? chosen : undefined;
  } catch {
    return undefined;
  }
}

const follow = (): void => theme.set(chosenTheme() ?? systemTheme());
darkSystem.addEventListener('change', follow);
addEventListener('storage', ({ key }) => key === STORAGE_KEY && follow());

/** Switching back to the system's theme forgets the choice, so the app follows the system again. */
export function switchTheme(): void {
  theme.set(theme.value === 'dark' ? 'light' : 'dark');
  try {
    if (theme.value === systemTheme()) localStorage.removeItem(STORAGE_KEY);
    else localStorage.setItem(STORAGE_KEY, theme.value);
  } catch {
    // Storage is blocked, so the choice lasts until the page is closed.
  }
}
