import type { Command } from 'commander';
export function demo(program: Command): void {
  program.command('demo');
}
