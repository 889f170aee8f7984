import { ChevronDown, type LucideIcon } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Button } from './button.js';

interface MenuProps {
  label: string;
  icon: LucideIcon;
  kind?: 'quiet';
  children: ComponentChildren;
}

/** A button that unfolds links or buttons. Any click, or Escape, folds them again. */
export function Menu({ label, icon, kind, children }: MenuProps): VNode {
  const [open, setOpen] = useState(false);
  const ref = useRef<HTMLDivElement>(null);
  const button = (): HTMLElement | null | undefined => ref.current?.querySelector('button');
  useEffect(() => {
    const fold = ({ target }: Event): unknown => button()?.contains(target as Node) || setOpen(false);
    addEventListener('click', fold);
    return () => removeEventListener('click', fold);
  }, []);
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key !== 'Escape') return;
    setOpen(false);
    button()?.focus();
  };
  return (
    <div class="menu" ref={ref} onKeyDown={onKeyDown}>
      <Button icon={icon} kind={kind} aria-label={label} aria-expanded={open} onClick={() => setOpen(!open)}>
        <span class="truncate">{label}</span>
        <ChevronDown size={14} aria-hidden />
      </Button>
      {open && <div class="panel floating">{children}</div>}
    </div>
  );
}
