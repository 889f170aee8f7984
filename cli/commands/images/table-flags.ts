import type { Command } from 'commander';

/** For a command that reads a table with a row for each image. */
export function addTableFlags(command: Command): Command {
  return command
    .option('--path-column <name>', "the table's column of file names or paths (default: found)")
    .option('--split-column <name>', 'its column of train, validation and test (default: found)')
    .option('--patient-column <name>', 'its column of patients (default: found)')
    .option('--sheet <name>', "a workbook's sheet, by name or number")
    .option('--encoding <name>', "the code page of a table that isn't Unicode, such as windows-1250");
}
