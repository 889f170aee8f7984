import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { NotFoundError } from '../../../client/index.js';
import { client, slidesChanged } from '../../client.js';
import { Button } from '../../components/button.js';
import { Dialog } from '../../components/dialog.js';
import { Callout } from '../../components/notice.js';
import { toast } from '../../components/toast.js';
import { messageOf } from '../../format.js';
import { useLoad } from '../../use-load.js';

const KINDS = { features: 'Its features in the set', annotations: 'Its annotations in the layer' };

export function RemoveDialog({ fileID, onClose }: { fileID: string; onClose: () => void }): VNode {
  const {
    value: attachments,
    error,
    reload,
  } = useLoad((signal) => client.slides.attachments(fileID, { signal }), [fileID]);
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<unknown>(undefined);

  async function remove(): Promise<void> {
    setBusy(true);
    try {
      // Nothing goes that wasn't named, though it was added while the question stood.
      const now = await client.slides.attachments(fileID);
      if (JSON.stringify(now) !== JSON.stringify(attachments))
        throw new Error('Its features or annotations have just changed. Check the list, and confirm again.');
      await client.slides.remove(fileID, { withAttachments: now.length > 0 });
    } catch (error) {
      if (!(error instanceof NotFoundError)) return (setFailure(error), setBusy(false), reload());
    }
    toast(`Removed ${fileID}`);
    slidesChanged();
    onClose();
  }

  const problem = failure ?? error;
  return (
    <Dialog
      title="Remove this slide?"
      onClose={onClose}
      actions={
        <>
          <Button autofocus onClick={onClose}>
            Cancel
          </Button>
          <Button kind="danger" disabled={busy || !attachments} onClick={() => void remove()}>
            Remove
          </Button>
        </>
      }
    >
      <p>
        <strong>{fileID}</strong> and its labels will be deleted from the store. This can’t be undone. The
        file that it came from is not touched.
      </p>
      {attachments?.length ? (
        <Callout kind="warning">
          These are deleted with it:
          <ul class="removed-with">
            {attachments.map(({ kind, name }) => (
              <li key={kind + name}>
                {KINDS[kind]} <strong>{name}</strong>
              </li>
            ))}
          </ul>
        </Callout>
      ) : (
        <p class="muted">
          {attachments ? 'It has no features or annotations.' : 'Looking for its features and annotations…'}
        </p>
      )}
      {problem !== undefined && <Callout kind="error">{messageOf(problem)}</Callout>}
    </Dialog>
  );
}
