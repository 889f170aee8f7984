import { testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';

// One process runs them all, since importing torch is slow.
testWith('python')(
  'Python datasets shuffle, shard, resume, balance and split exactly, and the example learns',
  () => pytest('training'),
);
