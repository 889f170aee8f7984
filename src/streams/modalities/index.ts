import { ptycho } from './ptycho.js';
import { tomo } from './tomo.js';

export const streamedModalities = { ptycho, tomo };

export type StreamedName = keyof typeof streamedModalities;
