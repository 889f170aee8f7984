import { Check, Copy } from 'lucide-preact';
import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { IconButton } from './button.js';

interface CopyFieldProps {
  label: string;
  value: string;
  takesFocus?: boolean;
}

/** Text to take away, with a button that copies it. */
export function CopyField({ label, value, takesFocus }: CopyFieldProps): VNode {
  const field = useRef<HTMLInputElement>(null);
  const id = useId();
  const [isCopied, setCopied] = useState(false);
  const select = (): void => field.current!.setSelectionRange(0, value.length, 'backward');
  useLayoutEffect(() => void (takesFocus && field.current!.focus()), []);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(value);
      setCopied(true);
    } catch {
      // A page served over plain HTTP from another machine has only the older way.
      field.current!.focus();
      setCopied(document.execCommand('copy'));
    }
    setTimeout(() => setCopied(false), 2000);
  };
  return (
    <div class="copy-field">
      <label for={id}>{label}</label>
      <input ref={field} id={id} class="field" readOnly value={value} onFocus={select} />
      <IconButton
        icon={isCopied ? Check : Copy}
        label={isCopied ? 'Copied' : 'Copy'}
        aria-describedby={id}
        onClick={() => void copy()}
      />
    </div>
  );
}
