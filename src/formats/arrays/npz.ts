import { InputError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { isLitter } from '../litter.js';
import { DEFLATED, listZip, STORED, type ZipEntry, zipDataOffset } from '../read-zip.js';
import { streamZipEntry } from '../unzip.js';
import { openNpyArray } from './npy.js';
import type { Scratch } from './scratch.js';
import type { ArrayFile } from './slab-array.js';
import { unpackingError } from './unpack.js';

/** What numpy.savez and savez_compressed write. */
export async function openNpz(
  file: InputFile,
  scratch: Scratch,
): Promise<Pick<ArrayFile, 'names' | 'array'>> {
  const listed = await listZip(file);
  if (!listed)
    throw new InputError(`${file.name} is cut short: its list of arrays is missing. Copy it again.`);
  const entries = new Map(
    listed
      .filter(({ name }) => /\.npy$/i.test(name) && !name.split('/').some(isLitter))
      .map((entry) => [entry.name.slice(0, -4), entry]),
  );
  const members = new Map<string, Promise<Member>>();
  return {
    names: [...entries.keys()],
    async array(key = '', axes) {
      if (!members.has(key))
        members.set(key, openMember(file, entries.get(key)!, `"${key}" in ${file.name}`, scratch));
      const member = await members.get(key)!;
      return openNpyArray(member.file, axes, member.offset);
    },
  };
}

interface Member {
  file: InputFile;
  offset: number;
}

/** Checks a member against its checksum. A deflated one is unpacked meanwhile, so that any slab can be read. */
async function openMember(zip: InputFile, entry: ZipEntry, name: string, scratch: Scratch): Promise<Member> {
  if (entry.encrypted || (entry.method !== STORED && entry.method !== DEFLATED))
    throw new InputError(`${name} has a password or an unusual compression. Save it with numpy.savez.`);
  const start = await zipDataOffset(zip, entry);
  zip.require(start + entry.packedBytes, entry.name);
  const path = entry.method === DEFLATED ? await scratch.newPath() : undefined;
  await streamZipEntry(zip, entry, path).catch((error: unknown) =>
    Promise.reject(unpackingError(name, error)),
  );
  return { file: await scratch.open(path ?? zip.path, name), offset: path === undefined ? start : 0 };
}
