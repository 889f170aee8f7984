import { type Command, InvalidArgumentError, Option as Flag } from 'commander';
import { flagOf, type Option, type OptionTable } from '../../../src/recon/options.js';

function toNumber(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number.');
}

function flagFor(name: string, { type, about, placeholder }: Option): Flag {
  if (type === 'flag') return new Flag(flagOf(name), about);
  const usual = typeof type !== 'string' ? 'name' : type === 'whole' ? 'n' : type;
  const flag = new Flag(`${flagOf(name)} <${placeholder ?? usual}>`, about);
  if (typeof type !== 'string')
    return flag
      .choices(type)
      .argParser((text) => type.find((word) => word.toLowerCase() === text.toLowerCase()) ?? text);
  if (type === 'number' || type === 'whole') return flag.argParser(toNumber);
  return type === 'numbers' ? flag.argParser((text) => text.split(/[,x×]/).map(toNumber)) : flag;
}

/** Gives a command a flag for each option. The engine checks the values. */
export function addOptionFlags(command: Command, table: OptionTable): Command {
  for (const [name, option] of Object.entries(table)) {
    command.addOption(flagFor(name, option));
    if (option.type === 'flag') command.addOption(new Flag(flagOf(name).replace('--', '--no-')).hideHelp());
  }
  return command;
}
