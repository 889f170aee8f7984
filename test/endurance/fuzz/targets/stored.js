// Files of our own, and settings. The store's index files have no target: a checksum stands before their parser.
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SegmentFile, segmentPaths, writeSegment } from '#dist/src/features/search/segment-file.js';
import { crc32 } from '#dist/storage/checksum.js';
import { LocalBackend } from '#dist/storage/local/backend.js';
import { decodeIni } from '#dist/storage/s3/ini.js';
import { ramp } from '../seeds/pictures.js';

export const stored = {
  'vector index segment': {
    cases: 150,
    async seeds() {
      const [folder, block] = [join(tmpdir(), 'index'), ramp(40)];
      const blocks = [{ count: 1, bytes: block.length, checksum: crc32(block) }];
      await writeSegment(
        new LocalBackend(tmpdir()),
        folder,
        { metric: 'cosine', scale: 0, probes: 1, runs: [], blocks },
        [block],
      );
      return [readFileSync(segmentPaths(folder)[0])];
    },
    run({ path }) {
      const file = SegmentFile.open(path);
      file?.isSound();
      file?.close();
    },
  },
  'AWS settings': {
    cases: 100,
    text: true,
    seeds: () => ['[profile a] # b\nregion = eu-west-1 ; c\ns3 =\n  addressing_style = path\n'],
    run: ({ bytes }) => decodeIni(bytes),
  },
};
