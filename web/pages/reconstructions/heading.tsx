import { Database, Download, RefreshCw } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ArrayFileOptions, ReconstructionInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Menu } from '../../components/menu.js';
import { quoteName } from '../../queries/text.js';
import { link, navigate } from '../../router.js';
import { useCanWrite } from '../../session.js';
import { RepeatDialog } from './repeat-dialog.js';
import { AXIS_NAMES, isComplex, type Subject } from './view/blocks.js';
import type { Look, Settings } from './view/settings.js';
import { arrivalsOf, factsOf, shapeText } from './words.js';

interface HeadingProps {
  info: ReconstructionInfo;
  subject: Subject;
  settings: Settings;
  looks: Look[];
  isLive: boolean;
}

export function Heading({ info, isLive, ...shown }: HeadingProps): VNode {
  const [isRepeating, setRepeating] = useState(false);
  const canWrite = useCanWrite();
  const { id, arrays, shape } = info;
  const { array } = shown.subject;
  const arrivals = arrivalsOf(info);
  const where = shape.length === 3 ? `\nWHERE z = ${array === 'value' ? shown.settings.at[0] : 0}` : '';
  const sql = `SELECT * FROM reconstruction.${quoteName(id)}${where}\nLIMIT 1000`;
  return (
    <header>
      <div>
        <h1 class="truncate">{id}</h1>
        <p class="facts">
          {[...factsOf(info), info.dtype].join(' · ')} {isLive && <span class="badge live">Updating</span>}
        </p>
        {arrivals && (
          <p class="facts" role="status">
            {arrivals}
          </p>
        )}
      </div>
      {Object.keys(arrays).length > 1 && (
        <select
          class="field"
          aria-label="Array"
          value={array}
          onChange={({ currentTarget }) =>
            navigate(link(['reconstructions', id], { array: currentTarget.value }))
          }
        >
          {Object.entries(arrays).map(([name, { shape }]) => (
            <option key={name} value={name}>
              {name === 'value' ? 'Result' : name} ({shapeText(shape)})
            </option>
          ))}
        </select>
      )}
      <a class="button" href={link(['sql'], { q: sql })}>
        <Database size={16} aria-hidden />
        Query
      </a>
      {canWrite && info.modality !== null && info.measurementsIn !== null && (
        <Button icon={RefreshCw} onClick={() => setRepeating(true)}>
          Run again
        </Button>
      )}
      <Downloads {...shown} />
      {isRepeating && <RepeatDialog info={info} onClose={() => setRepeating(false)} />}
    </header>
  );
}

type File = [label: string, use: string, suffix: string, options: ArrayFileOptions];

function Downloads({ subject, settings: { pane, at }, looks }: Omit<HeadingProps, 'info' | 'isLive'>): VNode {
  const { id, array, shape } = subject;
  const across = pane === 'x' ? 2 : pane === 'y' ? 1 : 0;
  const slice = shape.length === 3 ? { [AXIS_NAMES[across]]: at[across] } : {};
  const place = shape.length === 3 ? `${AXIS_NAMES[across]}${at[across]}` : '';
  const shown = (shape.length > 1 ? looks : []).flatMap(({ part, window, colormap }): File[] => {
    const [name, only] = isComplex(subject) ? [part, { part }] : ['', {}];
    const suffix = [name, place].filter(Boolean).join('-');
    return [
      ['TIFF', `all values${name && `: ${name}`}`, name, { format: 'tiff', ...only }],
      [
        'PNG',
        `${suffix || 'picture'}, as shown`,
        suffix,
        { format: 'png', ...only, ...slice, window, colormap },
      ],
    ];
  });
  const files: File[] = [
    ['NumPy', 'all values, as stored', '', { format: 'npy' }],
    ['Arrow', 'all values, by coordinate', '', { format: 'arrow' }],
    ...shown,
  ];
  const stem = (suffix: string): string =>
    [id, array === 'value' ? '' : array, suffix].filter(Boolean).join('-');
  return (
    <Menu label="Download" icon={Download}>
      {files.map(([label, use, suffix, options], key) => (
        <a
          key={key}
          class="choice"
          href={client.reconstructions.fileUrl({ id }, { array, ...options })}
          download={`${stem(suffix)}.${options.format === 'arrow' ? 'arrows' : options.format}`}
        >
          {label} <span class="muted">{use}</span>
        </a>
      ))}
      <p class="muted">
        OME-Zarr viewers open <code>{new URL(`zarr/${encodeURIComponent(id)}/`, location.href).href}</code>
      </p>
    </Menu>
  );
}
