import OpenSeadragon from 'openseadragon';
import type { SlideInfo } from '../../../../client/slide-info.js';
import type { ViewerAddress } from '../link.js';
import type { Drawing, Point, Stage, View } from '../viewer.js';
import { paintDrawings, paintTiles } from './paint.js';
import { levelAt, MAX_ENLARGEMENT, placeOfCell, type ShownLevel, shownLevels } from './pyramid.js';
import { levelNumbered, tileSource } from './tile-source.js';

export const MAX_ZOOM = 4;
const CACHED_PIXELS = 64e6;

type Placement = Pick<ViewerAddress, 'x' | 'y' | 'zoom' | 'rotation'>;

/** What the page does about the pointer and the network. */
interface StageHandlers {
  onClick?(point: Point): void;
  /** If set, a drag doesn't pan. */
  onDrag?: (from: Point, to: Point) => void;
  onFailure?(): void;
}

/** One slide in OpenSeadragon, with a canvas for drawings over it. The element is marked busy while tiles are awaited. */
export class SlideStage implements Stage {
  handlers: StageHandlers = {};
  readonly #slide: SlideInfo;
  readonly #levels: ShownLevel[];
  readonly #viewer: OpenSeadragon.Viewer;
  readonly #overlay = document.createElement('canvas').getContext('2d')!;
  readonly #watchers = new Set<(view: View) => void>();
  readonly #resizing = new ResizeObserver(() => this.#resize());
  #drawings: Drawing[] = [];
  #showing = new AbortController();
  #painted = '';
  #frame = 0;

  constructor(element: HTMLElement, slide: SlideInfo) {
    this.#slide = slide;
    this.#levels = shownLevels(slide);
    const { cellWidth, cellHeight } = this.#levels[0]!;
    this.#viewer = OpenSeadragon({
      element,
      drawer: 'canvas',
      showNavigationControl: false,
      keyboardNavEnabled: false,
      animationTime: matchMedia('(prefers-reduced-motion: reduce)').matches ? 0 : 0.4,
      minPixelRatio: MAX_ENLARGEMENT,
      maxZoomPixelRatio: MAX_ZOOM,
      minZoomImageRatio: 0.5,
      maxTilesPerFrame: 12,
      imageLoaderLimit: 24,
      maxImageCacheCount: Math.ceil(CACHED_PIXELS / (cellWidth * cellHeight)),
      preserveViewport: true,
      autoResize: false,
      zoomPerScroll: 1.4,
      gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
      gestureSettingsPen: { clickToZoom: false, dblClickToZoom: true },
    });
    const { canvas, drawer } = this.#viewer;
    Object.assign(canvas, { role: 'application', ariaLabel: 'Slide. Arrow keys pan, + and - zoom, 0 fits.' });
    canvas.append(Object.assign(this.#overlay.canvas, { className: 'drawings' }));
    Object.assign(drawer, { draw: (images: OpenSeadragon.TiledImage[]) => this.#paint(images) });
    this.#resizing.observe(element);
    this.#followPointer();
    this.#viewer.addHandler('tile-load-failed', () => this.handlers.onFailure?.());
  }

  /** Shows the tiles, anew if they are already shown. `then` is called once the view can be moved. */
  open(corrected: boolean, then: () => void): void {
    const { element, world } = this.#viewer;
    element.ariaBusy = 'true';
    this.#showing.abort();
    this.#showing = new AbortController();
    // Abandoned downloads never end, and would keep their places.
    Object.assign(this.#viewer.imageLoader, { jobsInProgress: 0 });
    this.#viewer.addOnceHandler('open', () => {
      world.getItemAt(0).addHandler('fully-loaded-change', ({ fullyLoaded }) => {
        element.ariaBusy = String(!fullyLoaded);
      });
      then();
    });
    const closed = this.#showing.signal;
    this.#viewer.open({
      tileSource: tileSource({ slide: this.#slide, levels: this.#levels, corrected, closed }),
    });
  }

  /** With `now` false, the view at which a movement will end. */
  view(now = true): View {
    const { viewport } = this.#viewer;
    const { width } = this.#slide;
    const zoom = (viewport.getZoom(now) * viewport.getContainerSize().x) / width;
    const { x, y } = viewport.getCenter(now).times(width);
    const bounds = viewport.getBounds(now).getBoundingBox().times(width);
    const rotation = ((viewport.getRotation(now) % 360) + 360) % 360;
    return { x, y, zoom, rotation, bounds, level: levelAt(this.#levels, zoom).info };
  }

  /** The size of the view in CSS pixels. */
  size(): Point {
    return this.#viewer.viewport.getContainerSize();
  }

  minZoom(): number {
    return (this.#viewer.viewport.getMinZoom() * this.size().x) / this.#slide.width;
  }

  /** Calls `watcher` at each frame of a movement. Gives the function that ends this. */
  watch(watcher: (view: View) => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }

  add(drawing: Drawing): () => void {
    this.#drawings = [...this.#drawings, drawing].sort((a, b) => (a.order ?? 0) - (b.order ?? 0));
    this.redraw();
    return () => {
      this.#drawings = this.#drawings.filter((each) => each !== drawing);
      this.redraw();
    };
  }

  redraw(): void {
    this.#frame ||= requestAnimationFrame(() => this.#paintDrawings(this.view()));
  }

  /** What the drawings say of a place in the element, topmost first. */
  describe(pixel: Point): string[][] {
    const [point, view] = [this.#pointAt(pixel), this.view()];
    return this.#drawings
      .map((drawing) => drawing.describe?.(point, view))
      .filter((lines) => lines !== undefined)
      .reverse();
  }

  /** Shows the scanned area. */
  fit(): void {
    this.moveTo(this.#home());
  }

  /** Jumps to what an address names. */
  restore({ x, y, zoom, rotation = 0 }: Placement): void {
    this.#viewer.viewport.setRotation(rotation % 360, true);
    const home = this.#home();
    this.moveTo({ x: x ?? home.x, y: y ?? home.y, zoom: zoom ?? (x === undefined ? home.zoom : 1) }, true);
  }

  /** What an address must say to restore the view. */
  placement(): Placement {
    const [{ x, y, zoom, rotation }, home] = [this.view(false), this.#home()];
    const isHome = Math.abs(zoom / home.zoom - 1) < 1e-3 && Math.hypot(x - home.x, y - home.y) * zoom < 1;
    return isHome ? { rotation } : { x, y, zoom, rotation };
  }

  moveTo({ x, y, zoom }: Placement, immediately = false): void {
    const { viewport } = this.#viewer;
    const { width, height } = this.#slide;
    const within = (value: number, max: number): number => Math.max(0, Math.min(max, value)) / width;
    if (zoom) {
      const wanted = (zoom * width) / this.size().x;
      const allowed = Math.max(viewport.getMinZoom(), Math.min(viewport.getMaxZoom(), wanted));
      viewport.zoomTo(allowed, undefined, immediately);
    }
    if (x !== undefined && y !== undefined)
      viewport.panTo(new OpenSeadragon.Point(within(x, width), within(y, height)), immediately);
  }

  zoomBy(factor: number): void {
    this.#viewer.viewport.zoomBy(factor).applyConstraints();
  }

  /** By shares of the view's width and height, along the screen's axes. */
  panBy(right: number, down: number): void {
    const { viewport } = this.#viewer;
    const { x, y } = this.size();
    viewport
      .panBy(viewport.deltaPointsFromPixels(new OpenSeadragon.Point(right * x, down * y)))
      .applyConstraints();
  }

  rotateTo(degrees: number): void {
    this.#viewer.viewport.setRotation(((degrees % 360) + 360) % 360, true);
  }

  destroy(): void {
    cancelAnimationFrame(this.#frame);
    // Drawings that are taken away later must not ask for a frame.
    this.#frame = -1;
    this.handlers = {};
    this.#resizing.disconnect();
    this.#showing.abort();
    this.#viewer.destroy();
  }

  #home(): Required<Omit<Placement, 'rotation'>> {
    const { x, y, width, height } = this.#slide.bounds ?? { ...this.#slide, x: 0, y: 0 };
    const turned = new OpenSeadragon.Rect(
      0,
      0,
      width,
      height,
      this.#viewer.viewport.getRotation(),
    ).getBoundingBox();
    const zoom = Math.min(MAX_ZOOM, this.size().x / turned.width, this.size().y / turned.height);
    return { x: x + width / 2, y: y + height / 2, zoom };
  }

  /** OpenSeadragon's own resizing changes the magnification. */
  #resize(): void {
    const { viewport, element, world } = this.#viewer;
    const size = new OpenSeadragon.Point(element.clientWidth || 1, element.clientHeight || 1);
    if (size.equals(viewport.getContainerSize())) return;
    const before = this.placement();
    viewport.resize(size, false);
    if (world.getItemCount() > 0) this.restore(before);
    this.#viewer.forceRedraw();
  }

  #pointAt({ x, y }: Point): Point {
    return this.#viewer.viewport.pointFromPixel(new OpenSeadragon.Point(x, y), true).times(this.#slide.width);
  }

  #followPointer(): void {
    let pressed: Point = { x: 0, y: 0 };
    this.#viewer.addHandler('canvas-press', ({ position }) => (pressed = this.#pointAt(position)));
    this.#viewer.addHandler('canvas-click', ({ quick, position }) => {
      if (quick) this.handlers.onClick?.(this.#pointAt(position));
    });
    this.#viewer.addHandler('canvas-drag', (event) => {
      event.preventDefaultAction = Boolean(this.handlers.onDrag);
      this.handlers.onDrag?.(pressed, this.#pointAt(event.position));
    });
    // A quick drag ends in a flick.
    this.#viewer.addHandler('canvas-drag-end', (event) => {
      Object.assign(event, { preventDefaultAction: Boolean(this.handlers.onDrag) });
    });
  }

  #paint(images: OpenSeadragon.TiledImage[]): void {
    const { drawer } = this.#viewer;
    const view = this.view();
    const tiles = images
      .flatMap((image) => image.getTilesToDraw())
      .flatMap(({ tile }) => {
        const data = drawer.getDataToDraw(tile) as CanvasRenderingContext2D | undefined;
        const level = levelNumbered(this.#levels, tile.level);
        const place = placeOfCell(this.#slide, level, tile.x, tile.y);
        return data ? { image: data.canvas, place, scale: level.scale } : [];
      });
    const canvas = drawer.canvas;
    const [width, height] = [this.size().x, this.size().y].map((side) => Math.round(side * devicePixelRatio));
    for (const each of [canvas, this.#overlay.canvas]) {
      if (each.width !== width || each.height !== height) Object.assign(each, { width, height });
    }
    paintTiles(canvas.getContext('2d')!, view, tiles);
    const painted = [view.x, view.y, view.zoom, view.rotation, width, height].join();
    if (painted === this.#painted) return;
    this.#painted = painted;
    this.#paintDrawings(view);
    for (const watcher of this.#watchers) watcher(view);
  }

  #paintDrawings(view: View): void {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    paintDrawings(this.#overlay, view, this.#drawings);
  }
}
