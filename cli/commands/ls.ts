import type { Command } from 'commander';
import { formatCount } from '../../storage/errors.js';
import { withStore } from '../command.js';
import { alignColumns, formatBytes, note, print, printJson } from '../print.js';

export function ls(program: Command): void {
  program
    .command('ls')
    .description('list what the store holds')
    .action((_flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const slides = await store.listSlides();
        if (json) return printJson(slides);
        if (slides.length === 0) {
          return note(
            `${store.location} holds nothing yet. Run \`tilehouse ingest FILE\` or \`tilehouse demo\`.`,
          );
        }
        const rows = slides.map((slide) => [
          slide.fileID,
          `${slide.width} × ${slide.height}`,
          slide.micronsPerPixel?.toPrecision(4) ?? '-',
          String(slide.levelCount),
          formatCount(slide.tileCount),
          formatBytes(slide.storedBytes),
        ]);
        print(alignColumns([['ID', 'PIXELS', 'µm/px', 'LEVELS', 'TILES', 'SIZE'], ...rows]));
      }),
    );
}
