import { expect } from 'vitest';
import { withArrayFile } from '../../../src/formats/arrays/open.js';
import { readWhole } from '../../../src/formats/arrays/slab-array.js';
import { python, testWith } from '../../support/outside.js';

testWith('python')(
  "MATLAB's own files, of either byte order and compressed or not, read as in SciPy",
  async () => {
    const files = await python('mat_files.py');
    expect(Object.values(files).flat().length).toBeGreaterThan(25);
    for (const [path, arrays] of Object.entries(files)) {
      await withArrayFile(path, async (file) => {
        for (const { name, ...expected } of arrays) {
          const { shape, values } = await readWhole(await file.array(name));
          expect({ shape, values: [...values] }, path).toEqual(expected);
        }
        if (path.includes('testsparse_'))
          await expect(file.array()).rejects.toThrow(/is sparse. Save it as full/);
      });
    }
  },
);
