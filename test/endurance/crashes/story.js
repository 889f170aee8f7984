// One store's life, as steps that each end in a commit. Also runs in writer.js, so it imports nothing of the product.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';

const otherScheme = { single: 'multi', multi: 'single' };

/** `inputs` is the folder that inputs.js fills, and `scheme` the one that the store began with. */
export function storyOf(inputs, scheme) {
  const at = (name) => join(inputs, name);
  const ingest = async (store, name, options) => {
    const { error } = (await store.ingest(at(name), options)).results[0];
    if (error) throw error;
  };
  const importFeatures = async (store, version, options) => {
    const given = { slide: 'a', coords: at(`coords-${version}.npy`), patchSize: 32, ...options };
    const [{ error }] = await store.features.import('set', at(`vectors-${version}.npy`), given);
    if (error) throw error;
  };
  const replace = { replace: true };
  return Object.entries({
    'the first ingest': (store) => ingest(store, 'slide-1.tif', { id: 'a' }),
    'an ingest': (store) => ingest(store, 'slide-2.tif', { id: 'b' }),
    'a replacement': (store) => ingest(store, 'slide-3.tif', { id: 'a', tileSize: 64, ...replace }),
    'an import of features': (store) => importFeatures(store, 1),
    'an addition of features': (store) => importFeatures(store, 2, { append: true }),
    'an import of annotations': (store) => store.annotations.import('a', at('drawn-1.json'), { layer: 'l' }),
    'an upload of annotations': (store) =>
      store.annotations.import('a', createReadStream(at('drawn-2.json')), { layer: 'l', ...replace }),
    'an import of labels': (store) => store.metadata.import(at('labels-1.csv')),
    'a change of labels': (store) => store.metadata.import(at('labels-2.csv'), replace),
    'an import of images': (store) => store.images.import(at('images-1'), { id: 'i' }),
    'a replacement of images': (store) => store.images.import(at('images-2'), { id: 'i', ...replace }),
    'an import of a volume': (store) => store.reconstructions.import(at('vectors-1.npy'), { id: 'r' }),
    'a replacement of a volume': (store) =>
      store.reconstructions.import(at('vectors-2.npy'), { id: 'r', ...replace }),
    'a conversion': async (store) => {
      const { failures } = await store.convert({ scheme: otherScheme[scheme] });
      if (failures.length > 0) throw failures[0].error;
    },
    'a removal with attachments': (store) => store.remove('a', { withAttachments: true }),
    'a removal of images': (store) => store.remove('i'),
  }).map(([name, run]) => ({ name, run }));
}
