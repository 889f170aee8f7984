import type { VNode } from 'preact';
import type { Json, ModalityOption } from '../../../client/index.js';
import { labelOf } from './words.js';

/** What a field shows for a recorded parameter. Empty text stands for the default. */
export function textOf({ type }: ModalityOption, value: Json | undefined): string {
  const values = [value ?? []].flat();
  // An option of one number may be recorded once for each axis.
  const kept =
    type === 'numbers' || type === 'series' ? values : new Set(values).size === 1 ? values.slice(0, 1) : [];
  return kept.flatMap((each) => (typeof each === 'object' ? [] : [String(each)])).join(', ');
}

/** Text that is no number goes as it is, so that the server can say what it wanted. */
export function valueOf({ type }: ModalityOption, text: string): Json {
  const toNumber = (word: string): Json =>
    word.trim() && Number.isFinite(Number(word)) ? Number(word) : word;
  if (type === 'flag') return text === 'true';
  if (type === 'numbers') return text.split(/[,x×]/).map(toNumber);
  return type === 'text' || Array.isArray(type) ? text : toNumber(text);
}

interface FieldProps {
  name: string;
  option: ModalityOption;
  text: string;
  onInput: (text: string) => void;
}

export function OptionField({ name, option: { type, about }, text, onInput }: FieldProps): VNode {
  const words =
    type === 'flag'
      ? [
          ['true', 'Yes'],
          ['false', 'No'],
        ]
      : Array.isArray(type) && type.map((word) => [word, word]);
  const shared = { class: 'field', 'aria-label': labelOf(name), 'aria-description': about, value: text };
  return (
    <label>
      {labelOf(name)}
      {words ? (
        <select {...shared} onChange={({ currentTarget }) => onInput(currentTarget.value)}>
          {[['', 'Default'], ...words].map(([word, label]) => (
            <option key={word} value={word}>
              {label}
            </option>
          ))}
        </select>
      ) : (
        <input
          {...shared}
          placeholder="Default"
          autocomplete="off"
          onInput={({ currentTarget }) => onInput(currentTarget.value)}
        />
      )}
      <small>{about.replace(/; --no-[^)]*/, '')}</small>
    </label>
  );
}
