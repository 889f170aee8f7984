import { testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';

testWith('python')('Python reads, searches and resumably writes feature sets', () =>
  pytest('test_features.py'),
);
