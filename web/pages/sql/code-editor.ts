import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  closeCompletion,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { keywordCompletionSource, SQLDialect } from '@codemirror/lang-sql';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { completeFromSchema } from './completion.js';
import type { Schema } from './schema.js';

interface EditorHooks {
  schema: () => Schema | undefined;
  onChange: (sql: string) => void;
  onRun: () => void;
}

export interface CodeEditor {
  setText(sql: string): void;
  insert(text: string): void;
  /** Selects the word at this offset. */
  pointAt(offset: number): void;
  destroy(): void;
}

const duckDb = SQLDialect.define({
  keywords:
    `select from where group by all order having limit offset as and or not in is null between like ilike case
    when then else end join left right full inner outer cross semi anti on using with recursive union except intersect
    distinct asc desc nulls exists cast over partition window qualify filter exclude replace describe summarize show
    pivot unpivot sample values true false`.replace(/\s+/g, ' '),
  types: 'boolean integer bigint hugeint float double decimal varchar blob date timestamp interval',
  doubleDollarQuotedStrings: true,
});

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.typeName, tags.null, tags.bool], class: 'sql-keyword' },
  { tag: [tags.string, tags.number], class: 'sql-literal' },
  { tag: tags.special(tags.string), class: 'sql-name' },
  { tag: tags.comment, class: 'sql-comment' },
]);

export function createEditor(parent: HTMLElement, sql: string, hooks: EditorHooks): CodeEditor {
  const run = (editor: EditorView): boolean => {
    closeCompletion(editor);
    hooks.onRun();
    return true;
  };
  const view = new EditorView({
    parent,
    doc: sql,
    selection: { anchor: sql.length },
    extensions: [
      keymap.of([
        { key: 'Mod-Enter', run },
        { key: 'Ctrl-Enter', run },
        // With no completion on offer, Tab leaves the editor.
        { key: 'Tab', run: acceptCompletion },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
      ]),
      lineNumbers(),
      history(),
      closeBrackets(),
      bracketMatching(),
      placeholder('SELECT * FROM slides'),
      duckDb.language,
      syntaxHighlighting(colours),
      autocompletion({
        icons: false,
        override: [
          (context) => {
            const schema = hooks.schema();
            return schema ? completeFromSchema(context, schema) : null;
          },
          keywordCompletionSource(duckDb, true),
        ],
      }),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'SQL query' }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) hooks.onChange(state.doc.toString());
      }),
    ],
  });
  return {
    setText(insert) {
      if (insert === view.state.doc.toString()) return;
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } });
    },
    insert(text) {
      view.dispatch(view.state.replaceSelection(text));
      view.focus();
    },
    pointAt(offset) {
      const at = Math.min(offset, view.state.doc.length);
      view.dispatch({ selection: view.state.wordAt(at) ?? { anchor: at }, scrollIntoView: true });
      view.focus();
    },
    destroy: () => view.destroy(),
  };
}
