import { testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';

testWith('python')('Python slices, imports and runs reconstructions, by folder and by URL', () =>
  pytest('test_reconstructions.py'),
);
