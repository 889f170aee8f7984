import type { Command } from 'commander';
import { stats } from './stats.js';

const commands = [stats];

export function images(program: Command): void {
  const group = program.command('images').description('work with image sets: folders of labelled images');
  for (const addTo of commands) addTo(group);
}
