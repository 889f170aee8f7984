import { MalformedError } from '../../formats/malformed.js';
import type { AnnotationFrame } from '../layer.js';
import type { Annotation } from '../shape.js';
import type { TextFile } from './text.js';

/** Where a reader hands what it finds. */
export interface AnnotationSink {
  add(annotation: Annotation): void;
  /** Counts one object that is left out. `reason` follows "with". */
  skip(reason: string): void;
  /** Called before the first annotation, by a file that says where its positions count from. */
  declareFrame(frame: AnnotationFrame): void;
}

/** Throws MalformedError, whose message follows the file's name. */
export type ReadAnnotations = (file: TextFile, sink: AnnotationSink) => Promise<void>;

/** Runs `read`, and says in its error which object of the file is at fault. */
export function inObject<T>(describe: () => string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof MalformedError ? new MalformedError(`${describe()} ${error.message}`) : error;
  }
}

export const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? String(value).trim() || undefined : undefined;
