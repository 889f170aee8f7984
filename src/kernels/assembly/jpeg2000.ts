// The arithmetic of ITU-T T.800, whose sections the comments cite.
export { decodeBlock } from './jpeg2000/blocks';
export { writeRow } from './jpeg2000/colour';
export { synthesize } from './jpeg2000/wavelet';
