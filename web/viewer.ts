import OpenSeadragon from 'openseadragon';
import type { Position } from './links.js';
import { deepZoomAddress, type Slide } from './server.js';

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

  constructor(stage: HTMLElement, slide: Slide, start: Position | undefined, events: ViewerEvents) {
    const viewer = (this.#viewer = OpenSeadragon({
      element: stage,
      tileSources: deepZoomAddress(slide),
      drawer: 'canvas',
      showNavigationControl: false,
      animationTime: matchMedia('(prefers-reduced-motion: reduce)').matches ? 0 : 0.4,
      maxZoomPixelRatio: 4,
      minZoomImageRatio: 0.5,
      zoomPerScroll: 1.4,
      gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
    }));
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
      // OpenSeadragon would flip or turn the slide, with nothing on screen to say so.
      if (/^[fr]$/i.test(event.originalEvent.key)) event.preventDefaultAction = true;
    });
  }

  zoomBy(factor: number): void {
    this.#viewer.viewport.zoomBy(factor).applyConstraints();
  }

  fit(): void {
    this.#viewer.viewport.goHome();
  }

  focus(): void {
    this.#viewer.canvas.focus();
  }

  destroy(): void {
    this.#viewer.destroy();
  }
}
