import { sharedData, testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';

testWith('python')('Python reads SQL, slides and patches, by folder and by URL', () =>
  pytest('test_reading.py'),
);

testWith('python', 'shared')(
  "Python gives OpenSlide's pixels of a real slide, in every tiling and codec",
  () => pytest('test_public_slide.py', { SLIDE: sharedData('slides/CMU-1-Small-Region.svs') }),
);
