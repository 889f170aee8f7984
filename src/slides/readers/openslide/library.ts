import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import type Koffi from 'koffi';
import { InstallationError, messageOf } from '../../../../storage/errors.js';

/** An `openslide_t *`. */
export type Handle = bigint;

/** The functions of openslide.h that are used. */
export interface OpenSlideLibrary {
  majorVersion: number;
  version: string;
  open(path: string): Handle | null;
  close(slide: Handle): void;
  error(slide: Handle): string | null;
  levelCount(slide: Handle): number;
  levelSize(slide: Handle, level: number, width: number[], height: number[]): void;
  downsample(slide: Handle, level: number): number;
  readRegion(
    slide: Handle,
    into: Uint32Array,
    x: number,
    y: number,
    level: number,
    width: number,
    height: number,
  ): void;
  propertyNames(slide: Handle): string[];
  property(slide: Handle, name: string): string | null;
  imageNames(slide: Handle): string[];
  imageSize(slide: Handle, name: string, width: number[], height: number[]): void;
  readImage(slide: Handle, name: string, into: Uint32Array): void;
  /** Version 4 has these. */
  icc?: { size(slide: Handle): number; read(slide: Handle, into: Uint8Array): void };
}

interface Platform {
  /** Version 4 first. */
  names: string[];
  /** Looked in besides the system's own search path. */
  folders: string[];
  install: string;
}

const { env } = process;
const inConda = (...parts: string[]): string[] =>
  env.CONDA_PREFIX ? [join(env.CONDA_PREFIX, ...parts)] : [];

const PLATFORMS: Record<string, Platform> = {
  linux: {
    names: ['libopenslide.so.1', 'libopenslide.so.0'],
    folders: [...inConda('lib'), '/usr/local/lib', '/usr/local/lib64', '/home/linuxbrew/.linuxbrew/lib'],
    install: '`sudo apt install libopenslide-dev` (Debian, Ubuntu) or `sudo dnf install openslide` (Fedora)',
  },
  darwin: {
    names: ['libopenslide.1.dylib', 'libopenslide.0.dylib'],
    folders: [...inConda('lib'), '/opt/homebrew/lib', '/usr/local/lib', '/opt/local/lib'],
    install: '`brew install openslide`',
  },
  win32: {
    names: ['libopenslide-1.dll', 'libopenslide-0.dll'],
    folders: [...inConda('Library', 'bin'), ...(env.PATH ?? '').split(delimiter).filter(Boolean)],
    install: '`conda install -c conda-forge openslide`, or unzip it from https://openslide.org/download/',
  },
};

const platform = PLATFORMS[process.platform] ?? PLATFORMS.linux!;

export const INSTALL_ADVICE = `Install it with ${platform.install}, or set TILEHOUSE_OPENSLIDE to the library's path.`;

const loaded = new Map<string, OpenSlideLibrary>();

/** The library that TILEHOUSE_OPENSLIDE names, or else the newest that is installed; undefined if there is none. */
export function loadOpenSlide(): OpenSlideLibrary | undefined {
  const setting = process.env.TILEHOUSE_OPENSLIDE?.trim() ?? '';
  if (setting.toLowerCase() === 'none') return undefined;
  if (loaded.has(setting)) return loaded.get(setting);
  let failure: unknown = 'it holds no OpenSlide library';
  for (const path of setting ? namedBy(setting) : usualPaths()) {
    try {
      return loaded.set(setting, bind(path)).get(setting);
    } catch (error) {
      failure = error;
    }
  }
  if (!setting) return undefined;
  throw new InstallationError(
    `TILEHOUSE_OPENSLIDE is ${setting}, which can't be loaded: ${messageOf(failure)}. Set it to the path of ${platform.names[0]}, or unset it.`,
  );
}

const usualPaths = (): string[] =>
  platform.names.flatMap((name) => [
    name,
    ...platform.folders.map((folder) => join(folder, name)).filter(existsSync),
  ]);

/** The setting may be the library, its folder, or the folder of an unpacked release. */
function namedBy(setting: string): string[] {
  try {
    readdirSync(setting);
  } catch {
    return [setting];
  }
  return platform.names
    .flatMap((name) => ['', 'bin', 'lib'].map((folder) => join(setting, folder, name)))
    .filter(existsSync);
}

function bind(path: string): OpenSlideLibrary {
  const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
  const library = koffi.load(path);
  const declare = (result: string, signature: string): ReturnType<typeof library.func> =>
    library.func(`${result} openslide_${signature}`);
  const nameList = (name: string): ((slide: Handle) => string[]) => {
    const get = declare('void *', `${name}(void *)`);
    return (slide) => {
      const list: unknown = get(slide);
      const names: string[] = [];
      for (;;) {
        const next = koffi.decode(list, names.length * koffi.sizeof('void *'), 'const char *') as
          string | null;
        if (next === null) return names;
        names.push(next);
      }
    };
  };
  const version = declare('const char *', 'get_version()')() as string;
  const majorVersion = parseInt(version);
  const size = '_Out_ int64_t *, _Out_ int64_t *';
  return {
    version,
    majorVersion,
    open: declare('void *', 'open(const char *)'),
    close: declare('void', 'close(void *)'),
    error: declare('const char *', 'get_error(void *)'),
    levelCount: declare('int32_t', 'get_level_count(void *)'),
    levelSize: declare('void', `get_level_dimensions(void *, int32_t, ${size})`),
    downsample: declare('double', 'get_level_downsample(void *, int32_t)'),
    readRegion: declare(
      'void',
      'read_region(void *, _Out_ uint32_t *, int64_t, int64_t, int32_t, int64_t, int64_t)',
    ),
    propertyNames: nameList('get_property_names'),
    property: declare('const char *', 'get_property_value(void *, const char *)'),
    imageNames: nameList('get_associated_image_names'),
    imageSize: declare('void', `get_associated_image_dimensions(void *, const char *, ${size})`),
    readImage: declare('void', 'read_associated_image(void *, const char *, _Out_ uint32_t *)'),
    ...(majorVersion >= 4 && {
      icc: {
        size: declare('int64_t', 'get_icc_profile_size(void *)'),
        read: declare('void', 'read_icc_profile(void *, _Out_ uint8_t *)'),
      },
    }),
  };
}
