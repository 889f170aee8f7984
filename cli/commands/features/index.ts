import type { Command } from 'commander';
import { create } from './create.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { extract } from './extract.js';
import { fit, predict } from './fit.js';
import { ls } from './ls.js';
import { rm } from './rm.js';
import { index, search } from './search.js';

const commands = [extract, importCommand, exportCommand, create, ls, search, index, fit, predict, rm];

export function define(group: Command): void {
  for (const addTo of commands) addTo(group);
}
