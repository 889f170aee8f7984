import type { BatchReport } from '../../../src/recon/batch.js';
import type { Json } from '../../../src/recon/details.js';
import { alignColumns, counted, note, print, printJson } from '../../print.js';

const millimetres = (peak: Json | undefined): string =>
  Array.isArray(peak) ? peak.map((metres) => Number((1000 * Number(metres)).toPrecision(4))).join(', ') : '-';

export function printBatch(report: BatchReport, json: boolean | undefined): void {
  const { batch, reconstructions, skipped, failures } = report;
  for (const { id, message } of failures) note(`${id} failed: ${message}`);
  if (failures.length > 0) process.exitCode = 1;
  if (json)
    return printJson({
      ...report,
      reconstructions: reconstructions.map((info) => ({ ...info.results, ...info })),
    });
  const rows = reconstructions.map(({ id, results: { peak, signalToClutterDb: ratio } }) => [
    id,
    millimetres(peak),
    typeof ratio === 'number' ? `${ratio.toFixed(1)} dB` : '-',
  ]);
  if (rows.length > 0) print(alignColumns([['RECONSTRUCTION', 'PEAK (MM)', 'SIGNAL TO CLUTTER'], ...rows]));
  print(
    `Stored ${counted(rows.length - skipped, 'scan')} in the batch ${batch}.` +
      (failures.length > 0 ? ` ${failures.length} failed.` : '') +
      (skipped > 0 ? ` Skipped ${skipped} that it already had; --replace runs those again.` : ''),
  );
}
