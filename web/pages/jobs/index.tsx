import { ListChecks, ScanSearch, ShieldCheck } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Failure, Loading, Notice } from '../../components/notice.js';
import { feedError, isActive, jobs } from '../../jobs/feed.js';
import { useObserved } from '../../observable.js';
import { useCanWrite } from '../../session.js';
import { UploadButton } from '../../upload/index.js';
import { ExtractDialog } from './extract-dialog.js';
import './page.css';
import { JobRow, showFailure } from './row.js';

async function forget(finished: readonly Job[]): Promise<void> {
  for (const { id } of finished) await client.jobs.remove(id);
}

export default function JobsPage(): VNode {
  const [all, error] = [useObserved(jobs), useObserved(feedError)];
  const [isAsking, setAsking] = useState(false);
  const [isClearing, setClearing] = useState(false);
  const canWrite = useCanWrite();
  if (!all) return error ? <Failure error={error} retry={() => location.reload()} /> : <Loading />;
  // In the order of the queue.
  const active = all.filter(isActive).reverse();
  const finished = all.filter((job) => !isActive(job));
  const clear = (): void => {
    setClearing(true);
    void forget(finished)
      .catch(showFailure)
      .finally(() => setClearing(false));
  };
  return (
    <div class="page jobs-page">
      <header>
        <h1>Jobs</h1>
        {canWrite && (
          <>
            {finished.length > 0 && (
              <Button kind="quiet" disabled={isClearing} onClick={clear}>
                Clear finished
              </Button>
            )}
            <Button
              icon={ShieldCheck}
              title="Read every stored byte against its checksum"
              disabled={active.some(({ kind }) => kind === 'verify')}
              onClick={() => void client.jobs.start('verify').catch(showFailure)}
            >
              Verify store
            </Button>
            <Button icon={ScanSearch} onClick={() => setAsking(true)}>
              Extract features
            </Button>
          </>
        )}
      </header>
      {all.length === 0 ? (
        <Notice title="No jobs yet" icon={ListChecks}>
          <p>
            Uploads and other long work show here. They go on when you close the page, and after a restart.
          </p>
          <UploadButton kind="primary" label="Upload slides" />
        </Notice>
      ) : (
        <ul class="panel" aria-label="Jobs">
          {[...active, ...finished].map((job) => (
            <JobRow key={job.id} job={job} />
          ))}
        </ul>
      )}
      {isAsking && <ExtractDialog onClose={() => setAsking(false)} />}
    </div>
  );
}
