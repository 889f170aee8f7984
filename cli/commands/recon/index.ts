import type { Command } from 'commander';
import { modalities } from '../../../src/recon/modalities.js';
import type { Modality } from '../../../src/recon/modality.js';
import { addImportCommand } from './import.js';
import { addRunCommand } from './run.js';

export function define(group: Command): void {
  for (const [name, modality] of Object.entries<Modality>(modalities)) addRunCommand(group, name, modality);
  addImportCommand(group);
}
