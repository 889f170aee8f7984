import type { Backend } from '../../../storage/backend.js';
import { mapConcurrently } from '../../../storage/concurrently.js';
import { checkStoredFile } from '../../../storage/verify.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { quoteText } from './syntax.js';

/** DuckDB reads files itself and knows nothing of their checksums, so each is checked here, once. */
const checkedKeys = new Set<string>();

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

async function checkedPaths(backend: Backend, files: readonly StoredFile[]): Promise<string[]> {
  const paths: string[] = [];
  for (const file of files) {
    if (!checkedKeys.has(file.key)) await checkStoredFile(backend, file);
    checkedKeys.add(file.key);
    paths.push(await backend.localPath(file.key));
  }
  return paths;
}
