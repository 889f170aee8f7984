import { join } from 'node:path';
import { borrowFolder, type LentFolder } from '../../../storage/local/lent-folder.js';
import { InputFile } from '../input-file.js';

/** The files that reading one input opens or unpacks, all of which go together. */
export class Scratch {
  #folder: Promise<LentFolder> | undefined;
  #count = 0;
  readonly #files: InputFile[] = [];

  async newPath(): Promise<string> {
    const name = String(this.#count++);
    return join((await (this.#folder ??= borrowFolder())).path, name);
  }

  async open(path: string, name: string): Promise<InputFile> {
    const file = await InputFile.open(path, name);
    this.#files.push(file);
    return file;
  }

  async close(): Promise<void> {
    await Promise.all(this.#files.map((file) => file.close()));
    await (await this.#folder?.catch(() => undefined))?.giveBack();
  }
}
