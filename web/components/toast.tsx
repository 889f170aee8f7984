import type { VNode } from 'preact';
import { Observable, useObserved } from '../observable.js';

const SHOWN_MS = 4000;
const current = new Observable<{ text: string } | undefined>(undefined);

/** Briefly confirms something that the user did: "Link copied". */
export function toast(text: string): void {
  const message = { text };
  current.set(message);
  setTimeout(() => current.value === message && current.set(undefined), SHOWN_MS);
}

export function Toasts(): VNode {
  const message = useObserved(current);
  return <div aria-live="polite">{message && <p class="toast">{message.text}</p>}</div>;
}
