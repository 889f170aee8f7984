import type { Backend } from '../../../storage/backend.js';
import { checkStoredFile } from '../../../storage/check-file.js';
import { mapConcurrently } from '../../../storage/concurrently.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { quoteText } from './syntax.js';

/** DuckDB takes paths as patterns, so the characters that are special there go in brackets. */
export const literalPattern = (path: string): string => path.replace(/[*?[]/g, '[$&]');

/** SQL that reads these Parquet files, of which there must be one at least. Its `file_index` counts them from 0. */
export async function readParquet(backend: Backend, files: readonly StoredFile[]): Promise<string> {
  const copies = backend.remote?.copies;
  const paths = copies
    ? await mapConcurrently(files, (file) => copies.hold(file))
    : await checkedPaths(backend, files);
  const patterns = paths.map((path) => quoteText(literalPattern(path)));
  return `read_parquet([${patterns.join(', ')}], hive_partitioning = false)`;
}

/** DuckDB reads files itself, and knows nothing of their checksums. */
async function checkedPaths(backend: Backend, files: readonly StoredFile[]): Promise<string[]> {
  const paths: string[] = [];
  for (const file of files) {
    await checkStoredFile(backend, file);
    paths.push(await backend.localPath(file.key));
  }
  return paths;
}
