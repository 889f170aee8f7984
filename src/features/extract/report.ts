import type { TilehouseError } from '../../../storage/errors.js';
import type { FeatureSetDetails } from '../details.js';
import type { ModelOptions } from './encoder.js';
import type { SelectionOptions } from './selection.js';

export interface ExtractOptions extends SelectionOptions, ModelOptions {
  /** Called once the set is made, with what is recorded in it. */
  onStart?: ((settings: FeatureSetDetails, warnings: string[]) => void) | undefined;
  /** Counts only the patches that this call has to encode. */
  onProgress?: ((donePatches: number, totalPatches: number) => void) | undefined;
  onResult?: ((result: ExtractResult) => void) | undefined;
}

export type ExtractResult = { fileID: string } & (
  | { status: 'extracted' | 'skipped'; added: number; rows: number }
  | { status: 'failed'; error: TilehouseError }
);

export interface ExtractReport extends FeatureSetDetails {
  set: string;
  /** Slides, or image sets. */
  extracted: number;
  skipped: number;
  failed: number;
  /** Rows. */
  added: number;
  warnings: string[];
  results: ExtractResult[];
}

export function reportOf(
  set: string,
  settings: FeatureSetDetails,
  warnings: string[],
  results: ExtractResult[],
): ExtractReport {
  const countOf = (status: string): number => results.filter((result) => result.status === status).length;
  return {
    set,
    ...settings,
    extracted: countOf('extracted'),
    skipped: countOf('skipped'),
    failed: countOf('failed'),
    added: results.reduce((sum, result) => sum + (result.status === 'failed' ? 0 : result.added), 0),
    warnings,
    results,
  };
}
