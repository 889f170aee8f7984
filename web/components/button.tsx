import type { LucideIcon } from 'lucide-preact';
import type { ComponentProps, VNode } from 'preact';

interface Look {
  /** `primary` is for a page's one main action, and `quiet` has no border. */
  kind?: 'plain' | 'primary' | 'quiet' | 'danger';
  icon?: LucideIcon;
  class?: string;
}

type ButtonProps = Look & Omit<ComponentProps<'button'>, keyof Look>;

export function Button({
  kind = 'plain',
  icon: Icon,
  class: extra = '',
  children,
  ...rest
}: ButtonProps): VNode {
  return (
    <button type="button" class={`button ${kind} ${extra}`} {...rest}>
      {Icon && <Icon size={16} aria-hidden />}
      {children}
    </button>
  );
}

/** A button with no text. `label` names it for screen readers and in its tooltip. A toggle sets `aria-pressed`. */
export function IconButton({
  label,
  class: extra = '',
  ...rest
}: ButtonProps & { icon: LucideIcon; label: string }): VNode {
  return <Button kind="quiet" class={`icon-only ${extra}`} aria-label={label} title={label} {...rest} />;
}
