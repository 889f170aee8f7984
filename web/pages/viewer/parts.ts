import { Info, Layers as LayersIcon } from 'lucide-preact';
import { h } from 'preact';
import { isUnderLink } from '../../session.js';
import { Annotations } from './overlays/annotations/annotations.js';
import { queryOverlay } from './overlays/query.js';
import { ruler } from './overlays/ruler.js';
import { scoresOverlay } from './overlays/scores.js';
import { TileGrid } from './overlays/tile-grid.js';
import { Tissue } from './overlays/tissue.js';
import { Details } from './panels/details.js';
import { Layers } from './panels/layers.js';
import { similarPanel, similarTool } from './similar/similar.js';
import type { Overlay, Panel, Tool } from './viewer.js';

const offered = <Entry extends Overlay | Panel | Tool>(entries: Entry[]): Entry[] =>
  entries.filter(({ worksUnderLink }) => worksUnderLink || !isUnderLink);

export const overlays = offered<Overlay>([
  { id: 'annotations', label: 'Annotations', key: 'a', Control: Annotations, worksUnderLink: true },
  { id: 'tissue', label: 'Tissue', key: 't', Control: Tissue },
  { id: 'grid', label: 'Tile grid', key: 'g', Control: TileGrid },
  scoresOverlay,
  queryOverlay,
]);

export const tools = offered<Tool>([{ ...ruler, worksUnderLink: true }, similarTool]);

export const panels = offered<Panel>([
  similarPanel,
  {
    id: 'layers',
    label: 'Layers',
    key: 'l',
    icon: LayersIcon,
    Content: ({ viewer }) => h(Layers, { viewer, overlays }),
    worksUnderLink: true,
  },
  { id: 'details', label: 'Details', key: 'i', icon: Info, Content: Details, worksUnderLink: true },
]);
