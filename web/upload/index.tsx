import { ChevronDown, ChevronUp, Upload as UploadIcon } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Button, IconButton } from '../components/button.js';
import { isActive } from '../jobs/feed.js';
import { useObserved } from '../observable.js';
import { useCanWrite } from '../session.js';
import { useShortcuts } from '../shortcuts.js';
import { DropZone } from './drop-zone.js';
import { UploadRow } from './row.js';
import './upload.css';
import { dismiss, pickSlides, type Upload, uploads } from './uploads.js';

const needsPage = ({ stage }: Upload): boolean => ['checking', 'waiting', 'sending'].includes(stage.name);

const hasEnded = ({ stage }: Upload): boolean =>
  stage.name === 'received' ? !isActive(stage.job) : stage.name === 'failed' || stage.name === 'refused';

export function UploadButton({
  kind,
  label = 'Upload',
}: {
  kind?: 'primary' | 'quiet';
  label?: string;
}): VNode | null {
  if (!useCanWrite()) return null;
  return (
    <Button kind={kind} icon={UploadIcon} onClick={pickSlides}>
      {label}
    </Button>
  );
}

/** The drop zone and the list of this tab's uploads, over every page. */
export function Uploads(): VNode {
  const all = useObserved(uploads);
  const [foldedAt, setFoldedAt] = useState<number>();
  // A new file opens the list again.
  const newest = all.at(-1)?.key;
  const isFolded = foldedAt !== undefined && foldedAt === newest;
  const isSending = all.some(needsPage);
  const ended = all.filter(hasEnded);
  useShortcuts('Everywhere', [{ keys: ['U'], label: 'Upload slides', run: pickSlides }]);
  useEffect(() => {
    const warn = (event: Event): void => event.preventDefault();
    if (isSending) addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, [isSending]);
  return (
    <>
      <DropZone />
      {all.length > 0 && (
        <section class="uploads panel floating" aria-label="Uploads">
          <header>
            <h2>Uploads</h2>
            <span role="status">{ended.length < all.length && `${all.length - ended.length} left`}</span>
            {ended.length > 0 && (
              <Button kind="quiet" onClick={() => ended.forEach(dismiss)}>
                Clear
              </Button>
            )}
            <IconButton
              icon={isFolded ? ChevronUp : ChevronDown}
              label={isFolded ? 'Show uploads' : 'Hide uploads'}
              onClick={() => setFoldedAt(isFolded ? undefined : newest)}
            />
          </header>
          <ul hidden={isFolded}>
            {all.map((upload) => (
              <UploadRow key={upload.key} upload={upload} />
            ))}
          </ul>
        </section>
      )}
    </>
  );
}
