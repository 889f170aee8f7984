import type { VNode } from 'preact';
import { Button } from './button.js';

interface SwitchProps<Value> {
  label: string;
  options: (readonly [value: Value, text: string])[];
  value: Value;
  onChange: (value: Value) => void;
}

export function Switch<Value extends string>({ label, options, value, onChange }: SwitchProps<Value>): VNode {
  return (
    <div class="switch" role="group" aria-label={label}>
      {options.map(([option, text]) => (
        <Button key={option} kind="quiet" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </Button>
      ))}
    </div>
  );
}
