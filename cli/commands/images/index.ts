import type { Command } from 'commander';
import { fit } from './fit.js';
import { importCommand } from './import.js';
import { predict } from './predict.js';
import { split } from './split.js';
import { stats } from './stats.js';

const commands = [importCommand, split, stats, fit, predict];

export function define(group: Command): void {
  for (const addTo of commands) addTo(group);
}
