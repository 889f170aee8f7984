import type { VNode } from 'preact';
import type { MatrixSetInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { link } from '../../router.js';
import { matrixFactsOf } from './words.js';
import './matrices.css';

/** The first Hadamard patterns are blank or nearly so. */
const COVER_INDEX = 60;

/** A part of the list of reconstructions, whose cards it borrows. */
export function MatrixSets({ sets }: { sets: MatrixSetInfo[] }): VNode | null {
  if (sets.length === 0) return null;
  return (
    <section class="matrix-sets" aria-label="Measurement matrices">
      <h2 class="section-title">Measurement matrices</h2>
      <ul>
        {sets.map((set) => (
          <li key={set.id}>
            <a class="panel" href={link(['matrices', set.id])}>
              <img
                src={client.matrices.pictureUrl(set, Math.min(COVER_INDEX, set.count - 1))}
                alt=""
                loading="lazy"
              />
              <h2 class="truncate" title={set.id}>
                {set.id}
              </h2>
              <p class="facts">{matrixFactsOf(set).join(' · ')}</p>
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}
