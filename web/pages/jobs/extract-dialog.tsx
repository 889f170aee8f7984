import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Dialog } from '../../components/dialog.js';
import { Callout } from '../../components/notice.js';
import { messageOf, plainWords } from '../../format.js';

export function ExtractDialog({ onClose }: { onClose: () => void }): VNode {
  const [state, setState] = useState<{ isSending?: boolean; error?: unknown }>({});
  const start = (form: HTMLFormElement): void => {
    const text = (name: string): string => (form.elements.namedItem(name) as HTMLInputElement).value.trim();
    const params = {
      set: text('set'),
      size: Number(text('size')),
      mpp: text('mpp') ? Number(text('mpp')) : null,
      minTissue: Number(text('tissue')) / 100,
    };
    setState({ isSending: true });
    client.jobs.start('extract', params).then(onClose, (error: unknown) => setState({ error }));
  };
  return (
    <Dialog
      title="Extract features"
      onClose={onClose}
      actions={
        <>
          <Button onClick={onClose}>Cancel</Button>
          <Button kind="primary" type="submit" form="extract-form" disabled={state.isSending}>
            Start
          </Button>
        </>
      }
    >
      <p>
        Describes the colour and texture of each patch of tissue, so that similar patches can be found. Slides
        that the set already has are passed over. For a model of your own, use{' '}
        <code>tilehouse features extract</code>.
      </p>
      <form
        id="extract-form"
        class="extract-form"
        onSubmit={(event) => {
          event.preventDefault();
          start(event.currentTarget);
        }}
      >
        <label>
          Feature set
          <input class="field" name="set" defaultValue="texture" required autofocus autocomplete="off" />
        </label>
        <label>
          Patch size, px
          <input class="field" name="size" type="number" defaultValue="224" min="16" max="4096" required />
        </label>
        <label>
          Microns per pixel
          <input
            class="field"
            name="mpp"
            type="number"
            defaultValue="0.5"
            min="0.01"
            step="any"
            placeholder="As scanned"
          />
        </label>
        <label>
          Least tissue, %
          <input class="field" name="tissue" type="number" defaultValue="50" min="0" max="100" required />
        </label>
        <small>Leave the microns empty for slides that have no scale.</small>
      </form>
      {state.error !== undefined && <Callout kind="error">{plainWords(messageOf(state.error))}</Callout>}
    </Dialog>
  );
}
