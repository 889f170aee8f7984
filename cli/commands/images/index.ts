import type { Command } from 'commander';
import { importCommand } from './import.js';
import { split } from './split.js';
import { stats } from './stats.js';

const commands = [importCommand, split, stats];

export function images(program: Command): void {
  const group = program.command('images').description('work with image sets: folders of labelled images');
  for (const addTo of commands) addTo(group);
}
