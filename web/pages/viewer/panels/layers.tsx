import type { VNode } from 'preact';
import { isCorrected } from '../use-viewer.js';
import type { Overlay, ViewerProps } from '../viewer.js';

export function Layers({ viewer, overlays }: ViewerProps & { overlays: Overlay[] }): VNode {
  return (
    <>
      {overlays.map(({ id, label, key, Control }) => {
        const isOn = viewer.overlays.includes(id);
        return (
          <section key={id} class="overlay-switch">
            <label class="check">
              <input type="checkbox" checked={isOn} onChange={() => viewer.setOverlay(id, !isOn)} />
              <b>{label}</b>
              {key && <kbd aria-hidden>{key.toUpperCase()}</kbd>}
            </label>
            {isOn && (
              <div class="overlay-control">
                <Control viewer={viewer} />
              </div>
            )}
          </section>
        );
      })}
      {Boolean(viewer.slide.iccProfileBytes) && (
        <section class="overlay-switch">
          <label class="check">
            <input
              type="checkbox"
              checked={isCorrected(viewer)}
              onChange={() => viewer.set({ colour: isCorrected(viewer) ? 'scanner' : undefined })}
            />
            <b>Colour profile</b>
          </label>
          <p class="overlay-control facts">
            {isCorrected(viewer)
              ? 'The slide’s ICC profile is applied.'
              : 'Colours are the scanner’s, uncorrected.'}
          </p>
        </section>
      )}
    </>
  );
}
