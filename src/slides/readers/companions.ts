import { readFile } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { InputError } from '../../../storage/errors.js';
import { parseIni } from '../../formats/ini.js';
import { inputError } from '../../formats/input-file.js';
import type { SourceFile } from './index.js';

/** The text file that describes a MIRAX, VMS or VMU slide, and the other files that it names. */
interface Companions {
  format: 'mirax' | 'vms';
  /** By `section.key`, in lower case. */
  settings: Map<string, string>;
  /** Paths from the folder of the slide's own file. */
  files: string[];
}

/** Undefined for a slide of any other format. The files that are named may not exist. */
export async function companionsOf({ path, name }: SourceFile): Promise<Companions | undefined> {
  const extension = extname(path).toLowerCase();
  const read = async (file: string, shown: string): Promise<Map<string, string>> =>
    parseIni(await readFile(file).catch((error: unknown) => Promise.reject(inputError(shown, error))));
  const named = (settings: Map<string, string>, key: RegExp): string[] => {
    const files = [...settings].filter(([each, file]) => key.test(each) && file).map(([, file]) => file);
    const outside = files.find((file) => file.split(/[/\\]/).includes('..'));
    if (outside === undefined) return files;
    throw new InputError(`${name} names "${outside}", outside its folder. Copy the slide again, whole.`);
  };

  if (extension === '.vms' || extension === '.vmu') {
    const settings = await read(path, name);
    const files = named(settings, /\.(imagefile(\(.*\))?|mapfile|optimisationfile|macroimage)$/);
    return { format: 'vms', settings, files };
  }
  if (extension !== '.mrxs') return undefined;
  const folder = basename(path).slice(0, -extension.length);
  const index = join(folder, 'Slidedat.ini');
  const settings = await read(join(dirname(path), index), index).catch((error: InputError) => {
    throw new InputError(
      `${name} is only the preview of a MIRAX slide, whose folder must lie beside it: ${error.message}`,
    );
  });
  const files = named(settings, /^(datafile\.file_\d+|hierarchical\.indexfile)$/);
  return { format: 'mirax', settings, files: [index, ...files.map((file) => join(folder, file))] };
}
