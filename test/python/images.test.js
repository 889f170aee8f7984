import { testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';

testWith('python')("Python yields an image set's pixels, labels and vectors, by folder and by URL", () =>
  pytest('test_images.py'),
);
