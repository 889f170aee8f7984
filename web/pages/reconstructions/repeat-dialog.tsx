import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ModalityOption, ReconstructionInfo } from '../../../client/index.js';
import { client } from '../../client.js';
import { Button } from '../../components/button.js';
import { Dialog } from '../../components/dialog.js';
import { Callout, Loading } from '../../components/notice.js';
import { messageOf, plainWords } from '../../format.js';
import { isActive, jobs } from '../../jobs/feed.js';
import { ProgressBar, progressText } from '../../jobs/progress.js';
import { useObserved } from '../../observable.js';
import { link, navigate } from '../../router.js';
import { useLoad } from '../../use-load.js';
import { OptionField, textOf, valueOf } from './repeat-fields.js';

const METHOD_SETTINGS =
  'iterations relaxation nonNegative order filter beta objectStep probeStep smoothing'.split(' ');
/** They carry over between das and dmas, but not to or from mist. */
const MICROWAVE_FORM_SETTINGS =
  'permittivity pairs window timeOffset bounds slice voxelSize size diameter'.split(' ');

/** `scan` gives `scan-2`, and that `scan-3`. */
function freeId(id: string, taken: ReconstructionInfo[]): string {
  const ids = new Set(taken.map((each) => each.id.toLowerCase()));
  for (let number = 2; ; number++) {
    const next = `${id.replace(/-\d{1,2}$/, '')}-${number}`;
    if (!ids.has(next.toLowerCase())) return next;
  }
}

/** Runs the modality again on the stored measurements, and opens the result. */
export function RepeatDialog({ info, onClose }: { info: ReconstructionInfo; onClose: () => void }): VNode {
  const { reconstructions } = client;
  const loaded = useLoad(
    (signal) => Promise.all([reconstructions.modalities({ signal }), reconstructions.list({ signal })]),
    [],
  );
  const [modalities, all] = loaded.value ?? [[], []];
  const options = Object.entries(modalities.find(({ name }) => name === info.modality)?.options ?? {}).filter(
    ([, { reading, type }]) => !reading && type !== 'file',
  );
  const [id, setId] = useState<string>();
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [run, setRun] = useState<{ id?: string; jobId?: string; error?: unknown }>({});
  const job = useObserved(jobs)?.find((each) => each.id === run.jobId);
  useEffect(() => {
    if (job?.status === 'succeeded') navigate(link(['reconstructions', run.id!]));
    else if (job && !isActive(job)) setRun({ error: job.error?.message ?? 'The run was cancelled.' });
  }, [job?.status]);

  // One method's settings, its defaults among them, seldom suit another.
  const methods = [typed['method'] ?? info.method, info.method];
  const dropped = [...(methods[0] === methods[1] ? [] : METHOD_SETTINGS)];
  if (methods.filter((method) => method === 'mist').length === 1) dropped.push(...MICROWAVE_FORM_SETTINGS);
  const earlier: ReconstructionInfo['parameters'] = { ...info.parameters, method: info.method };
  const shown = (name: string, option: ModalityOption): string =>
    typed[name] ?? (dropped.includes(name) ? '' : textOf(option, earlier[name]));
  const newId = id ?? freeId(info.id, all);

  function start(event: Event): void {
    event.preventDefault();
    const given = options.flatMap(([name, option]) =>
      shown(name, option).trim() ? [[name, valueOf(option, shown(name, option).trim())] as const] : [],
    );
    const target = newId.trim();
    setRun({ id: target });
    reconstructions.start(info.modality!, { ...Object.fromEntries(given), id: target, from: info.id }).then(
      (started) => setRun({ id: target, jobId: started.id }),
      (error: unknown) => setRun({ error }),
    );
  }

  const isRunning = run.id !== undefined;
  const error = run.error ?? loaded.error;
  const actions = (
    <>
      <Button onClick={onClose}>{isRunning ? 'Continue in the background' : 'Cancel'}</Button>
      <Button kind="primary" type="submit" form="repeat-form" disabled={isRunning || !loaded.value}>
        Start
      </Button>
    </>
  );
  return (
    <Dialog title="Run again" onClose={onClose} actions={actions}>
      <p class="muted">Reconstructs from the same stored measurements. This result stays as it is.</p>
      {loaded.value ? (
        <form id="repeat-form" class="repeat-form" onSubmit={start}>
          <label>
            New id
            <input
              class="field"
              value={newId}
              required
              autocomplete="off"
              onInput={({ currentTarget }) => setId(currentTarget.value)}
            />
          </label>
          {options.map(([name, option]) => (
            <OptionField
              key={name}
              {...{ name, option }}
              text={shown(name, option)}
              onInput={(text) => setTyped({ ...typed, [name]: text })}
            />
          ))}
        </form>
      ) : (
        !error && <Loading />
      )}
      {isRunning && (
        <div>
          <ProgressBar share={job?.progress ?? null} label="The run" />
          <p class="facts">{job?.status === 'running' ? progressText(job) : 'Waiting for its turn…'}</p>
        </div>
      )}
      {error !== undefined && <Callout kind="error">{plainWords(messageOf(error))}</Callout>}
    </Dialog>
  );
}
