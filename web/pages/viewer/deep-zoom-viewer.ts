import OpenSeadragon from 'openseadragon';
import type { SlideInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import type { Position } from './position.js';

const ZOOM_KEYS: Partial<Record<string, number>> = { '+': 2, '=': 2, '-': 1 / 2, _: 1 / 2 };

export interface ViewerEvents {
  /** At each frame of a movement. */
  onZoom(zoom: number): void;
  /** When a movement ends. No position means that the whole slide is in view. */
  onRest(position: Position | undefined): void;
  onFailure(): void;
}

/** One slide in OpenSeadragon, in level-0 pixels. `stage` is marked busy while tiles are awaited. */
export class Viewer {
  readonly #viewer: OpenSeadragon.Viewer;

  constructor(stage: HTMLElement, slide: SlideInfo, start: Position | undefined, events: ViewerEvents) {
    const viewer = (this.#viewer = OpenSeadragon({
      element: stage,
      tileSources: client.slides.deepZoomUrl(slide, { icc: 'srgb' }),
      drawer: 'canvas',
      smoothTileEdgesMinZoom: Infinity,
      showNavigationControl: false,
      animationTime: matchMedia('(prefers-reduced-motion: reduce)').matches ? 0 : 0.4,
      maxZoomPixelRatio: 4,
      minZoomImageRatio: 0.5,
      zoomPerScroll: 1.4,
      gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
    }));
    drawOnWholePixels(viewer);
    const { viewport } = viewer;
    const zoom = (): number => viewport.viewportToImageZoom(viewport.getZoom(true));
    stage.ariaBusy = 'true';
    Object.assign(viewer.canvas, {
      role: 'application',
      ariaLabel: 'Slide. Arrow keys pan, + and - zoom, 0 fits.',
    });

    viewer.addHandler('open', () => {
      viewer.world.getItemAt(0).addHandler('fully-loaded-change', ({ fullyLoaded }) => {
        stage.ariaBusy = String(!fullyLoaded);
      });
      if (start) {
        viewport.zoomTo(viewport.imageToViewportZoom(start.zoom), undefined, true);
        viewport.panTo(viewport.imageToViewportCoordinates(start.x, start.y), true);
        viewport.applyConstraints(true);
      }
      events.onZoom(zoom());
    });
    viewer.addHandler('viewport-change', () => events.onZoom(zoom()));
    viewer.addHandler('animation-finish', () => {
      const { x, y } = viewport.viewportToImageCoordinates(viewport.getCenter());
      const atHome = viewport.getBounds().equals(viewport.getHomeBounds());
      events.onRest(atHome ? undefined : { x, y, zoom: zoom() });
    });
    viewer.addHandler('open-failed', () => events.onFailure());
    viewer.addHandler('tile-load-failed', () => events.onFailure());
    viewer.addHandler('canvas-key', (event) => {
      const { key, type, ctrlKey, metaKey } = event.originalEvent;
      const factor = ZOOM_KEYS[key];
      if (factor && type === 'keydown' && !ctrlKey && !metaKey) this.zoomBy(factor);
      // OpenSeadragon would flip or turn the slide, with nothing on screen to say so.
      if (factor || /^[fr]$/i.test(key)) event.preventDefaultAction = true;
    });
  }

  zoomBy(factor: number): void {
    this.#viewer.viewport.zoomBy(factor).applyConstraints();
  }

  fit(): void {
    this.#viewer.viewport.goHome();
  }

  focus(): void {
    this.#viewer.canvas.focus({ focusVisible: false } as FocusOptions);
  }

  destroy(): void {
    this.#viewer.destroy();
  }
}

/**
 * OpenSeadragon hides the seams between tiles by stretching each one a pixel, which blurs and shifts them.
 * Tiles whose edges lie on whole screen pixels have no seams to hide.
 */
function drawOnWholePixels(viewer: OpenSeadragon.Viewer): void {
  Object.assign(viewer.drawer, { minimumOverlapRequired: () => false });
  // The nudge makes two tiles round their common edge alike when it lies on a half.
  const snap = (value: number): number => Math.round(value * devicePixelRatio + 1e-3) / devicePixelRatio;
  viewer.addHandler('tile-drawing', ({ tile }) => {
    const corner = tile.position!.plus(tile.size!).apply(snap);
    tile.position = tile.position!.apply(snap);
    tile.size = corner.minus(tile.position);
  });
}
