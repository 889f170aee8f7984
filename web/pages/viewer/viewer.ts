import type { ComponentType } from 'preact';
import { useEffect } from 'preact/hooks';
import type { LabelValue } from '../../../client/metadata.js';
import type { LevelInfo, SlideInfo } from '../../../client/slide-info.js';
import type { Rect } from '../../../client/transport.js';
import type { Position, Settings } from './link.js';

export interface Point {
  x: number;
  y: number;
}

/** What is on show, in level-0 pixels. */
export interface View extends Position {
  rotation: number;
  /** The upright rectangle around all that is in sight. It may reach beyond the slide. */
  bounds: Rect;
  /** The stored level that suits this zoom. */
  level: LevelInfo;
}

export interface Drawing {
  /** Higher is drawn later: areas 0 (the default), annotations 10, the grid 20, marks 30. */
  order?: number;
  /** Called at each frame of a movement. The context counts in level-0 pixels, so a hairline is `1 / view.zoom` wide. */
  draw(context: CanvasRenderingContext2D, view: View): void;
  /** The lines of a tooltip, if something is drawn at `point`. */
  describe?(point: Point, view: View): string[] | undefined;
}

/** The slide on screen. It stays the same object while the slide is open. */
export interface Stage {
  view(): View;
  /** Gives the function that takes the drawing away. */
  add(drawing: Drawing): () => void;
  redraw(): void;
}

/** What every overlay, tool and panel is given. */
export interface Viewer {
  slide: SlideInfo & { metadata: Record<string, LabelValue> };
  stage: Stage;
  /** The view when it last came to rest. */
  view: View;
  /** The address's further parameters, such as `query`. `panel` and `tool` name the open panel and the tool in hand. */
  settings: Settings;
  /** Changes some settings. Undefined removes one. */
  set: (settings: Settings) => void;
  overlays: readonly string[];
  setOverlay: (id: string, on: boolean) => void;
}

export interface ViewerProps {
  viewer: Viewer;
}

interface Entry {
  id: string;
  label: string;
  /** Its shortcut: one lower-case letter. */
  key?: string;
  /** Whether it asks only for what a link to its slide allows, which SQL and search are not. */
  worksUnderLink?: boolean;
}

export interface Overlay extends Entry {
  /** Mounted while the overlay is on, under its switch in the layers panel, even when that is closed. It calls `useDrawing`. */
  Control: ComponentType<ViewerProps>;
}

export interface Tool extends Entry {
  /** A tool without one has no button, and is taken up by its panel. */
  icon?: ComponentType<{ size?: number }>;
  /** A click or tap on the slide while the tool is in hand. */
  onClick?(point: Point, viewer: Viewer): void;
  /** A drag, which then doesn't pan. */
  onDrag?(from: Point, to: Point, viewer: Viewer): void;
}

export interface Panel extends Entry {
  /** A panel without one has no button, and is opened by `viewer.set({ panel: id })`. */
  icon?: ComponentType<{ size?: number }>;
  Content: ComponentType<ViewerProps>;
}

/** Shows what `make` gives while the component is mounted, and makes it anew when `inputs` change. */
export function useDrawing(stage: Stage, make: () => Drawing | undefined, inputs: unknown[]): void {
  useEffect(() => {
    const drawing = make();
    return drawing && stage.add(drawing);
  }, [stage, ...inputs]);
}
