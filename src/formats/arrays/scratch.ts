import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputFile } from '../input-file.js';

/** The files that reading one input opens or unpacks, all of which go together. */
export class Scratch {
  #folder: Promise<string> | undefined;
  #count = 0;
  readonly #files: InputFile[] = [];

  async newPath(): Promise<string> {
    const name = String(this.#count++);
    return join(await (this.#folder ??= mkdtemp(join(tmpdir(), 'tilehouse-arrays-'))), name);
  }

  async open(path: string, name: string): Promise<InputFile> {
    const file = await InputFile.open(path, name);
    this.#files.push(file);
    return file;
  }

  async close(): Promise<void> {
    await Promise.all(this.#files.map((file) => file.close()));
    if (this.#folder) await rm(await this.#folder, { recursive: true, force: true });
  }
}
