import type { Command } from 'commander';
import { ls } from './ls.js';
import { rm } from './rm.js';

const commands = [ls, rm];

export function features(program: Command): void {
  const group = program
    .command('features')
    .description('work with feature sets: vectors for the patches of slides');
  for (const addTo of commands) addTo(group);
}
