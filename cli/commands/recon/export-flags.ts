import { type Command, InvalidArgumentError, Option } from 'commander';
import { COLOUR_MAPS } from '../../../src/recon/view/colour-maps.js';
import { PARTS } from '../../../src/recon/view/parts.js';
import { AXES, type AxisRange } from '../../../src/recon/view/selection.js';

function toRange(text: string): AxisRange {
  if (/^\d+$/.test(text)) return Number(text);
  if (!/^\d*:\d*$/.test(text))
    throw new InvalidArgumentError('It must be an index, or a range such as 10:20.');
  const [start, end] = text.split(':').map((side) => (side ? Number(side) : undefined));
  return { start, end };
}

function toWindow(text: string): number[] | 'auto' {
  if (text === 'auto') return text;
  const sides = text.split(',').map((side) => (side.trim() ? Number(side) : NaN));
  if (sides.length === 2 && sides.every(Number.isFinite)) return sides;
  throw new InvalidArgumentError('It must be low,high or auto.');
}

export function addReconstructionFlags(command: Command): Command {
  command
    .optionsGroup('For a reconstruction:')
    .option('--array <name>', 'another array than value, such as probe');
  for (const axis of AXES)
    command.option(`--${axis} <range>`, `one index of ${axis}, or start:end without the end`, toRange);
  return command
    .addOption(new Option('--part <part>', 'one part of complex values').choices(PARTS))
    .option('--window <low,high>', "what a PNG's darkest and brightest stand for, or auto", toWindow)
    .addOption(new Option('--colormap <name>', "a PNG's colours").choices(COLOUR_MAPS));
}
