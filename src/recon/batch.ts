import { InputError, LimitError, ConflictError, UsageError } from '../../storage/errors.js';
import { checkId } from '../../storage/names.js';
import { checkWhole } from '../arguments.js';
import { findItemIgnoringCase } from '../items/lookup.js';
import { runAll } from '../jobs/slots.js';
import type { Store } from '../store.js';
import { describeReconstruction, type ReconstructionInfo, type ReconstructionManifest } from './details.js';
import { fingerprinter } from './fingerprint.js';
import { requireModality } from './modalities.js';
import type { BatchMember } from './modality.js';
import { checkOptions } from './options.js';
import { runReconstruction, type RunSettings, splitRequest } from './run.js';

export interface BatchReport {
  /** The id that was given, with which each reconstruction's own begins. */
  batch: string;
  /** In the order of the scans, those that were skipped too. */
  reconstructions: ReconstructionInfo[];
  /** How many of them an earlier run of this batch had stored. */
  skipped: number;
  failures: { id: string; message: string }[];
}

/** The scans in a request's folder, or undefined if the request is for one. */
export async function findBatch(modality: string, request: RunSettings): Promise<BatchMember[] | undefined> {
  const definition = requireModality(modality);
  const { inputs, from, given } = splitRequest(request);
  const options = checkOptions(definition.options, given);
  return from === undefined ? definition.findBatch?.(inputs, options) : undefined;
}

/** Names that would give the same id are told apart by a number. */
function idsOf(batch: string, members: BatchMember[]): string[] {
  const taken = new Set<string>();
  return members.map(({ names }) => {
    const stem = [batch, ...names].join('.').replaceAll('/', '.').normalize('NFC');
    let id = stem;
    for (let number = 2; taken.has(id.toLowerCase()); number++) id = `${stem}.${number}`;
    taken.add(id.toLowerCase());
    return id;
  });
}

/** Stores each scan as a reconstruction of its own. A bad one doesn't stop the others. */
export async function runBatch(
  store: Store,
  modality: string,
  request: RunSettings,
  members: BatchMember[],
): Promise<BatchReport> {
  const { id: batch, replace, job, workers = store.runner.concurrency, onProgress, onWarning } = request;
  checkId(batch);
  checkWhole({ workers }, 1);
  const ids = idsOf(batch, members);
  const warned = new Map<string, string[]>();
  const report: BatchReport = { batch, reconstructions: [], skipped: 0, failures: [] };
  const fingerprintOf = fingerprinter(requireModality(modality).options);
  let done = 0;

  async function runOne(
    { inputs, options }: BatchMember,
    id: string,
    signal: AbortSignal,
  ): Promise<ReconstructionInfo> {
    const stored = await findItemIgnoringCase(store.storage, id).catch(() => undefined);
    const previous = stored?.kind === 'reconstruction' ? (stored as ReconstructionManifest) : undefined;
    const fingerprint = await fingerprintOf(inputs, { ...splitRequest(request).given, ...options }, signal);
    if (previous?.details.results['batch'] === batch && (!replace || (job && previous.details.job === job))) {
      if (previous.details.fingerprint !== fingerprint)
        throw new ConflictError(
          `The batch "${batch}" has this scan from other files or options. Give --replace to overwrite it, or another --id.`,
        );
      report.skipped++;
      return describeReconstruction(previous);
    }
    return runReconstruction(store, modality, {
      ...request,
      ...options,
      ...{ id, batch, fingerprint, inputs, signal, onProgress: undefined },
      workers: Math.max(1, Math.floor(workers / members.length)),
      onWarning: (message) => void (warned.get(message)?.push(id) ?? warned.set(message, [id])),
    });
  }

  const outcomes = await runAll(
    members.map((member, at) => async (signal: AbortSignal) => {
      const outcome = await runOne(member, ids[at]!, signal).catch((error: unknown) => {
        if ([InputError, UsageError, LimitError, ConflictError].some((kind) => error instanceof kind))
          return error as Error;
        throw error;
      });
      onProgress?.(++done / members.length);
      return outcome;
    }),
    workers,
    request.signal,
  );
  // The same fault in every scan is the request's.
  const [first] = outcomes;
  if (
    first instanceof Error &&
    outcomes.every((each) => each instanceof Error && each.message === first.message)
  )
    throw first;
  outcomes.forEach((outcome, at) => {
    if (outcome instanceof Error) report.failures.push({ id: ids[at]!, message: outcome.message });
    else report.reconstructions.push(outcome);
  });
  for (const [message, about] of warned)
    onWarning?.(about.length === members.length ? message : `${about.sort().join(', ')}: ${message}`);
  return report;
}
