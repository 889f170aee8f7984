import { testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';

testWith('python')('Python makes and reads matrix sets, by folder and by URL', () =>
  pytest('test_matrices.py'),
);
