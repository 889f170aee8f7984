import { InputError } from '../../../../storage/errors.js';
import type { SlideReader } from '../../source.js';
import { recognise } from './formats.js';
import { INSTALL_ADVICE, loadOpenSlide } from './library.js';
import { openWith } from './source.js';

/** Whatever libopenslide reads and no reader of our own does. */
export const openSlide: SlideReader = {
  extensions: ['.ndpi', '.vms', '.vmu', '.mrxs', '.scn', '.bif', '.czi', '.svslide'],
  native: true,

  async open(file) {
    const format = await recognise(file);
    const excess = format?.excess?.filter((part) => part !== false) ?? [];
    const itIs = `${file.name} is a ${format?.title}`;
    if (excess.length > 0) {
      throw new InputError(
        `${itIs} with ${new Intl.ListFormat('en-GB').format(excess)}, and a slide is one plane of 8-bit RGB. Export the plane that you need as a TIFF.`,
      );
    }
    const library = loadOpenSlide();
    if (format && !library) throw new InputError(`${itIs}, which needs OpenSlide. ${INSTALL_ADVICE}`);
    if (!library) return undefined;
    if (format?.needsVersion4 && library.majorVersion < 4) {
      throw new InputError(
        `${itIs}, which needs OpenSlide 4, and this is ${library.version}. Run \`pip install openslide-bin\`, and set TILEHOUSE_OPENSLIDE to its openslide_bin folder.`,
      );
    }
    const source = openWith(library, file, format?.lossless ?? false);
    if (format && !source) {
      throw new InputError(
        `${itIs} that OpenSlide ${library.version} does not recognise. Copy it again, or export it as a tiled RGB TIFF.`,
      );
    }
    return source;
  },
};
