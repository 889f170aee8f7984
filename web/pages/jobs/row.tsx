import { Ban, CircleAlert, CircleCheck, Clock, X } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button, IconButton } from '../../components/button.js';
import { toast } from '../../components/toast.js';
import { messageOf, plainWords } from '../../format.js';
import { isActive } from '../../jobs/feed.js';
import { formatDuration, ProgressBar, progressText } from '../../jobs/progress.js';
import { useCanWrite } from '../../session.js';
import { outcomeOf, titleOf } from './kinds.js';

const ICONS = { queued: Clock, running: null, succeeded: CircleCheck, failed: CircleAlert, cancelled: Ban };
const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function statusText(job: Job): string {
  const { status, attempts, startedAt, finishedAt } = job;
  if (status === 'queued') return attempts > 0 ? 'Waiting to resume' : 'Waiting for its turn';
  if (status === 'running') return progressText(job) + (attempts > 1 ? ' · resumed after a restart' : '');
  if (status !== 'succeeded') return status === 'failed' ? 'Failed' : 'Cancelled';
  return `Done in ${formatDuration((Date.parse(finishedAt!) - Date.parse(startedAt!)) / 1000)}`;
}

export const showFailure = (error: unknown): void => toast(plainWords(messageOf(error)));

export function JobRow({ job }: { job: Job }): VNode {
  const [isCancelling, setCancelling] = useState(false);
  const canWrite = useCanWrite();
  const [title, outcome, Icon] = [titleOf(job), outcomeOf(job), ICONS[job.status]];
  const cancel = (): void => {
    setCancelling(true);
    client.jobs.cancel(job.id).catch((error: unknown) => {
      setCancelling(false);
      showFailure(error);
    });
  };
  return (
    <li class={`job job-${job.status}`}>
      <span class="job-icon">{Icon ? <Icon size={18} aria-hidden /> : <span class="spinner" />}</span>
      <div class="job-text">
        <h2>{title}</h2>
        <p>
          {statusText(job)}
          {outcome && ` · ${outcome.summary}`}
        </p>
        {job.status === 'running' && <ProgressBar share={job.progress} label={title} />}
        {job.error && <p class="job-error">{plainWords(job.error.message)}</p>}
        {Boolean(outcome?.faults?.length) && (
          <details>
            <summary>Details</summary>
            {outcome!.faults!.map((fault, at) => (
              <p key={at}>{fault}</p>
            ))}
          </details>
        )}
      </div>
      <div class="job-actions">
        {outcome?.link && (
          <a class="button" href={outcome.link.href}>
            {outcome.link.label}
          </a>
        )}
        {canWrite && isActive(job) && (
          <Button disabled={isCancelling} onClick={cancel}>
            {isCancelling ? 'Cancelling…' : 'Cancel'}
          </Button>
        )}
        <time dateTime={job.createdAt}>{WHEN.format(new Date(job.createdAt))}</time>
        {canWrite && (
          <IconButton
            icon={X}
            label="Remove from the list"
            disabled={isActive(job)}
            onClick={() => void client.jobs.remove(job.id).catch(showFailure)}
          />
        )}
      </div>
    </li>
  );
}
