import type { ComponentChildren, VNode } from 'preact';
import type { ImageSetInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { choose } from './address.js';

interface PictureProps {
  set: ImageSetInfo;
  imageIndex: number;
  path: string;
  children: ComponentChildren;
}

/** An item of a grid, which opens its image. */
export function Picture({ set, imageIndex, path, children }: PictureProps): VNode {
  return (
    <li>
      <button type="button" class="set-picture" title={path} onClick={() => choose({ image: imageIndex })}>
        <img src={client.images.thumbnailUrl(set, imageIndex)} alt={path} loading="lazy" />
        {children}
      </button>
    </li>
  );
}
