import { X } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { type Job, NotFoundError } from '../../client/index.js';
import { client } from '../client.js';
import { Button, IconButton } from '../components/button.js';
import { toast } from '../components/toast.js';
import { formatBytes, messageOf, plainWords } from '../format.js';
import { isActive } from '../jobs/feed.js';
import { ProgressBar, progressText } from '../jobs/progress.js';
import { viewerLink } from '../pages/viewer/link.js';
import { dismiss, keepBoth, replaceStored, retry, type Upload } from './uploads.js';

interface Look {
  text: string;
  tone?: 'good' | 'warning' | 'bad';
  /** Undefined once nothing is under way. */
  share?: number | null;
  actions?: ComponentChildren;
}

function lookOf(upload: Upload): Look {
  const { stage, file } = upload;
  switch (stage.name) {
    case 'checking':
    case 'waiting':
      return { text: `Waiting to send ${formatBytes(file.size)}`, share: null };
    case 'sending': {
      const progress = stage.sentBytes / file.size;
      const seconds = (performance.now() - stage.startMs) / 1000;
      const secondsLeft = seconds > 1 && progress > 0 ? (seconds * (1 - progress)) / progress : null;
      return {
        text: `Sending ${formatBytes(file.size)} · ${progressText({ progress, secondsLeft })}`,
        share: progress,
      };
    }
    case 'clash':
      return {
        text: 'A slide of this name is already stored. Replacing it marks its features and annotations as stale.',
        tone: 'warning',
        actions: (
          <>
            <Button onClick={() => replaceStored(upload)}>Replace</Button>
            <Button onClick={() => keepBoth(upload)}>Keep both</Button>
          </>
        ),
      };
    case 'refused':
      return { text: stage.message, tone: 'warning' };
    case 'failed':
      return {
        text: plainWords(stage.message),
        tone: 'bad',
        actions: <Button onClick={() => retry(upload)}>Try again</Button>,
      };
    case 'received':
      return lookOfJob(stage.job);
  }
}

function lookOfJob(job: Job): Look {
  if (job.status === 'queued') return { text: 'Sent. Waiting to be ingested', share: null };
  if (job.status === 'running') return { text: `Ingesting · ${progressText(job)}`, share: job.progress };
  if (job.error) return { text: plainWords(job.error.message), tone: 'bad' };
  return job.status === 'succeeded' ? { text: 'Stored', tone: 'good' } : { text: 'Cancelled' };
}

export function UploadRow({ upload }: { upload: Upload }): VNode {
  const { fileID, stage } = upload;
  const { text, tone = '', share, actions } = lookOf(upload);
  const job = stage.name === 'received' ? stage.job : undefined;
  const close = (): void => {
    if (!job || !isActive(job)) return dismiss(upload);
    client.jobs
      .cancel(job.id)
      .catch((error: unknown) =>
        error instanceof NotFoundError ? dismiss(upload) : toast(messageOf(error)),
      );
  };
  return (
    <li class="upload">
      <div class="upload-text">
        <strong title={fileID}>{fileID}</strong>
        <p class={tone} role={tone === 'bad' ? 'alert' : undefined}>
          {text}
        </p>
        {share !== undefined && <ProgressBar share={share} label={fileID} />}
        {actions && <div class="upload-actions">{actions}</div>}
      </div>
      {job?.status === 'succeeded' && (
        <a class="button" href={viewerLink({ id: fileID })} onClick={() => dismiss(upload)}>
          Open
        </a>
      )}
      <IconButton
        icon={X}
        label={`${share === undefined ? 'Dismiss' : 'Cancel'} ${fileID}`}
        onClick={close}
      />
    </li>
  );
}
