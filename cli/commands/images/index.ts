import type { Command } from 'commander';
import { fit } from './fit.js';
import { importCommand } from './import.js';
import { predict } from './predict.js';
import { split } from './split.js';
import { stats } from './stats.js';

const commands = [importCommand, split, stats, fit, predict];

export function images(program: Command): void {
  const group = program.command('images').description('work with image sets: folders of labelled images');
  for (const addTo of commands) addTo(group);
}
