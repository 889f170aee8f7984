import type { Command } from 'commander';
import { isOfImages } from '../../../src/features/details.js';
import type { FeatureSetInfo, FeatureShareInfo } from '../../../src/index.js';
import { counted, formatCount } from '../../../storage/errors.js';
import { withStore } from '../../command.js';
import { alignColumns, formatBytes, note, print, printJson } from '../../print.js';

export function ls(features: Command): void {
  features
    .command('ls')
    .description('list the feature sets, or the slides of one')
    .option('--set <name>', "list this set's slides")
    .action(({ set }: { set?: string }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        if (set !== undefined) {
          const info = await store.features.info(set);
          return json ? printJson(info) : print(sharesTable(info.slides, sourceNoun(info)));
        }
        const sets = await store.features.list();
        if (json) printJson(sets);
        else if (sets.length > 0) print(setsTable(sets));
        else
          note(
            `${store.location} has no feature sets yet. Run \`tilehouse features extract\` or \`import\`.`,
          );
      }),
    );
}

export const sourceNoun = (set: FeatureSetInfo): string => (isOfImages(set) ? 'image set' : 'slide');

function setsTable(sets: FeatureSetInfo[]): string {
  const rows = sets.map((set) => [
    set.name,
    String(set.dimension),
    set.model ?? '-',
    String(set.patchSize ?? '-'),
    set.mpp?.toPrecision(4) ?? '-',
    counted(set.slideCount, sourceNoun(set)) +
      (set.staleSlides > 0 ? `, ${set.staleSlides} stale` : '') +
      (set.incompleteSlides > 0 ? `, ${set.incompleteSlides} incomplete` : ''),
    formatCount(set.rows),
    formatBytes(set.storedBytes),
  ]);
  return alignColumns([['SET', 'DIMENSION', 'MODEL', 'PATCH', 'µm/px', 'FROM', 'ROWS', 'SIZE'], ...rows]);
}

function sharesTable(shares: FeatureShareInfo[], noun: string): string {
  const rows = shares.map((share) => [
    share.fileID,
    formatCount(share.rows),
    formatBytes(share.storedBytes),
    share.stale ? 'stale' : share.complete ? 'complete' : 'incomplete',
  ]);
  return alignColumns([[noun.toUpperCase(), 'ROWS', 'SIZE', 'STATE'], ...rows]);
}
