import { Download } from 'lucide-preact';
import type { VNode } from 'preact';
import type { OutputFormat } from '../../../client/index.js';
import { toast } from '../../components/toast.js';
import { Menu } from '../../components/menu.js';
import type { Preview } from './preview.js';

const FORMATS: Record<OutputFormat, [name: string, use: string]> = {
  csv: ['CSV', 'for spreadsheets'],
  parquet: ['Parquet', 'for pandas and Spark'],
  arrow: ['Arrow', 'an IPC stream'],
  json: ['JSON', 'with column types'],
  ndjson: ['NDJSON', 'a row a line'],
  table: ['Text', 'in aligned columns'],
  zip: ['ZIP', 'a file for each tile'],
};

function problemIn(frame: HTMLIFrameElement): string {
  try {
    const text = frame.contentDocument!.querySelector('pre')!.textContent;
    return (JSON.parse(text) as { detail: string }).detail;
  } catch {
    return 'Check that the server is running.';
  }
}

/** A form leaves the answer to the browser, which writes it to disk as it arrives. Only a refusal loads in the frame. */
function download(sql: string, format: string): void {
  const frame = Object.assign(document.createElement('iframe'), { hidden: true });
  document.body.append(frame);
  const form = Object.assign(document.createElement('form'), {
    method: 'post',
    action: new URL(`v1/sql?format=${format}&download`, location.href).href,
    acceptCharset: 'utf-8',
  });
  // A form would turn the line ends of a bare query into CR LF, inside its strings too.
  const value = JSON.stringify({ sql });
  form.append(Object.assign(document.createElement('input'), { name: 'q', value }));
  frame.contentDocument!.body.append(form);
  frame.addEventListener('load', () => {
    if (frame.contentDocument?.URL === 'about:blank') return;
    toast(`The download failed. ${problemIn(frame)}`);
    frame.remove();
  });
  form.submit();
}

export function Downloads({ preview: { sql, columns } }: { preview: Preview }): VNode {
  const hasFiles = columns.some(({ type }) => type === 'BLOB');
  return (
    <Menu label="Download" icon={Download}>
      {Object.entries(FORMATS)
        .filter(([format]) => hasFiles || format !== 'zip')
        .map(([format, [name, use]]) => (
          <button key={format} type="button" class="choice" onClick={() => download(sql, format)}>
            {name} <span class="muted">{use}</span>
          </button>
        ))}
      <p class="muted">The query runs again, and every row is saved.</p>
    </Menu>
  );
}
