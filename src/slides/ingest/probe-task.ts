import { type SourceFile, withSource } from '../readers/index.js';
import type { SourceDescription } from '../source.js';

/** Reads what a slide's file says about itself. */
export function run(source: SourceFile): Promise<SourceDescription> {
  return withSource(source, async ({ description }) => description);
}
