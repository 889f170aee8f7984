import { type SourceFile, withSource } from '../readers/index.js';
import type { SourceDescription } from '../source.js';

class NativeReader extends Error {}

/** Reads what a slide's file says about itself. Null if that takes native code, and the task is not `isolated`. */
export async function run({
  source,
  isolated,
}: {
  source: SourceFile;
  isolated: boolean;
}): Promise<SourceDescription | null> {
  try {
    return await withSource(
      source,
      async ({ description }) => description,
      (reader) => {
        if (reader.native && !isolated) throw new NativeReader();
      },
    );
  } catch (error) {
    if (error instanceof NativeReader) return null;
    throw error;
  }
}
