import { useLayoutEffect } from 'preact/hooks';

/** Names the browser's tab for as long as the component is shown. */
export function useTitle(title: string): void {
  useLayoutEffect(() => {
    document.title = `${title} · Tilehouse`;
  }, [title]);
}
