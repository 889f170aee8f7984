import type { Command } from 'commander';
import { addReplayCommand } from './replay.js';
import { addTakeCommand } from './take.js';

export function define(group: Command): void {
  addTakeCommand(group, 'ptycho', 'take diffraction frames from Kafka or HTTP');
  addTakeCommand(group, 'tomo', 'take projections from Kafka or HTTP');
  const replay = group.command('replay').description("send a scan's file as messages, at a given rate");
  addReplayCommand(replay, 'ptycho', ['wavelength', 'distance', 'detectorPixel', 'focusDistance', 'field']);
  addReplayCommand(replay, 'tomo', []);
}
