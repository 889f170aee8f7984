import type { Rect, Size } from '../../indexer/pyramid.js';
import { formatCount } from '../../storage/errors.js';
import type { AnnotationClass, LayerDetails } from './layer.js';
import type { Annotation } from './shape.js';

/** What an import has seen: the layer's summary, and what the user should know. */
export class Tally {
  readonly #classes = new Map<string | null, AnnotationClass>();
  readonly #skipped = new Map<string, number>();
  readonly #box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  #count = 0;
  #outside = 0;

  constructor(private readonly slide: Size) {}

  add({ class: className, colour, classColour }: Annotation, { x, y, width, height }: Rect): void {
    const name = className ?? null;
    if (!this.#classes.has(name)) this.#classes.set(name, { name, colour: null, count: 0 });
    const entry = this.#classes.get(name)!;
    entry.colour ??= classColour ?? colour ?? null;
    entry.count++;
    this.#count++;
    if (x < 0 || y < 0 || x + width > this.slide.width || y + height > this.slide.height) this.#outside++;
    const box = this.#box;
    box.left = Math.min(box.left, x);
    box.top = Math.min(box.top, y);
    box.right = Math.max(box.right, x + width);
    box.bottom = Math.max(box.bottom, y + height);
  }

  skip(reason: string): void {
    this.#skipped.set(reason, (this.#skipped.get(reason) ?? 0) + 1);
  }

  summary(): Pick<LayerDetails, 'count' | 'classes' | 'extent'> {
    const { left: x, top: y, right, bottom } = this.#box;
    return {
      count: this.#count,
      classes: [...this.#classes.values()].sort((a, b) => b.count - a.count),
      extent: this.#count > 0 ? { x, y, width: right - x, height: bottom - y } : null,
    };
  }

  warnings(name: string): string[] {
    const warnings = [...this.#skipped].map(
      ([reason, count]) => `Left out of ${name}: ${formatCount(count)} with ${reason}.`,
    );
    if (this.#count === 0) warnings.push(`${name} holds no annotations, so its layer is empty.`);
    if (this.#outside > 0) {
      warnings.push(
        `${formatCount(this.#outside)} of ${formatCount(this.#count)} annotations in ${name} ` +
          `${this.#outside === 1 ? 'lies' : 'lie'} partly or wholly outside the slide, which is ` +
          `${this.slide.width} × ${this.slide.height}. Nothing was clipped. Check that the file is for this slide.`,
      );
    }
    return warnings;
  }
}
