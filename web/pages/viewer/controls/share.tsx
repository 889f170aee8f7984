import { Share2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SlideLink } from '../../../../client/index.js';
import { client } from '../../../client.js';
import { Button } from '../../../components/button.js';
import { CopyField } from '../../../components/copy-field.js';
import { Dialog } from '../../../components/dialog.js';
import { Callout } from '../../../components/notice.js';
import { formatTime, messageOf } from '../../../format.js';
import { useObserved } from '../../../observable.js';
import { isUnderLink, session } from '../../../session.js';
import { viewerLink } from '../link.js';
import type { OpenViewer } from '../use-viewer.js';

const HOURS = { '1 hour': 1, '1 day': 24, '7 days': 7 * 24, '30 days': 30 * 24 };
/** Other settings, such as a query or a search, may name other slides. */
const CARRIED = ['colour', 'fill', 'hide', 'ruler'];
const IS_LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname);

/** Where no token is needed, the page's own address does as well. */
export function Share({ viewer }: { viewer: OpenViewer }): VNode | null {
  const [isOpen, setOpen] = useState(false);
  if (!useObserved(session)?.required || isUnderLink) return null;
  return (
    <>
      <Button kind="quiet" aria-label="Share" title="Share this slide" onClick={() => setOpen(true)}>
        <Share2 size={16} />
        <span class="tool-name">Share</span>
      </Button>
      {isOpen && <ShareDialog viewer={viewer} onClose={() => setOpen(false)} />}
    </>
  );
}

function ShareDialog({ viewer, onClose }: { viewer: OpenViewer; onClose: () => void }): VNode {
  const [hours, setHours] = useState(HOURS['7 days']);
  const [{ isSending, made, error }, setState] = useState<{
    isSending?: boolean;
    made?: SlideLink;
    error?: unknown;
  }>({});
  const make = (): void => {
    setState({ isSending: true });
    client.slides.createLink(viewer.slide.fileID, { expiresInSeconds: hours * 3600 }).then(
      (made) => setState({ made }),
      (error: unknown) => setState({ error }),
    );
  };
  const actions = made ? (
    <Button onClick={onClose}>Done</Button>
  ) : (
    <>
      <Button onClick={onClose}>Cancel</Button>
      <Button kind="primary" autofocus disabled={isSending} onClick={make}>
        Make link
      </Button>
    </>
  );
  return (
    <Dialog title="Share this slide" onClose={onClose} actions={actions}>
      {made ? (
        <Addresses viewer={viewer} made={made} />
      ) : (
        <>
          <p>
            Anyone who has the link can see this slide, its name and its annotations, without signing in. It
            shows no labels, no identifiers and no other slide.
          </p>
          <label class="share-expiry">
            Expires after
            <select
              class="field"
              value={hours}
              onChange={({ currentTarget }) => setHours(+currentTarget.value)}
            >
              {Object.entries(HOURS).map(([label, value]) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
          </label>
        </>
      )}
      {error !== undefined && <Callout kind="error">{messageOf(error)}</Callout>}
    </Dialog>
  );
}

function Addresses({ viewer, made: { url, expiresAt } }: { viewer: OpenViewer; made: SlideLink }): VNode {
  const { slide, stage, overlays, settings } = viewer;
  const id = encodeURIComponent(slide.fileID);
  const view = viewerLink({
    id: slide.fileID,
    ...stage.placement(),
    overlays: overlays.filter((overlay) => overlay === 'annotations'),
    settings: Object.fromEntries(CARRIED.map((name) => [name, settings[name]])),
  });
  return (
    <>
      <CopyField label="Link" value={url + view} takesFocus />
      <p class="facts">It works until {formatTime(expiresAt)}, unless your token is revoked first.</p>
      {IS_LOOPBACK && (
        <Callout kind="warning">
          Only this machine can reach {location.hostname}. For others, put the server’s own name in its place.
        </Callout>
      )}
      <h3 class="section-title">For other viewers</h3>
      <CopyField label="DeepZoom" value={`${url}dzi/${id}.dzi`} />
      <CopyField label="IIIF" value={`${url}iiif/3/${id}/info.json`} />
      <CopyField label="DICOMweb" value={`${url}dicomweb`} />
      <CopyField label="OME-Zarr" value={`${url}zarr/${id}/`} />
    </>
  );
}
