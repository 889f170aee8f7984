import type { VNode } from 'preact';
import type { Job } from '../../client/index.js';

export function formatDuration(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.max(1, Math.round(seconds))} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Such as "42% · 3 min left". */
export function progressText({ progress, secondsLeft }: Pick<Job, 'progress' | 'secondsLeft'>): string {
  if (progress === null) return 'Starting…';
  const percent = `${Math.floor(progress * 100)}%`;
  return secondsLeft ? `${percent} · ${formatDuration(secondsLeft)} left` : percent;
}

export function ProgressBar({ share, label }: { share: number | null; label: string }): VNode {
  const percent = Math.floor((share ?? 0) * 100);
  return (
    <div
      class="progress"
      role="progressbar"
      aria-label={label}
      aria-valuenow={share === null ? undefined : percent}
    >
      <div style={{ width: `${percent}%` }} />
    </div>
  );
}
