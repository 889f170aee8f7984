import { type Job, jobSchema } from '../../src/jobs/queue/job.js';
import { workerCrashes } from '../../src/jobs/worker.js';
import type { Operation } from './operation.js';
import { BOUNDS_SECONDS, type Durations } from './tally.js';

type Labels = Record<string, string | number>;

interface Sample {
  labels: Labels;
  value: number;
  metricName?: string;
}

/** In the form in which prom-client passes metrics between processes. */
export interface Metric {
  name: string;
  help: string;
  type: 'counter' | 'gauge' | 'histogram';
  aggregator: 'sum' | 'min';
  values: Sample[];
}

/** The processes that share a port. */
export interface Siblings {
  /** Says where this process's metrics come from. */
  offer(own: () => Metric[]): void;
  /** Those of every process, this one included. */
  gather(): Promise<Metric[][]>;
}

export function metric(type: Metric['type'], name: string, help: string, values: number | Sample[]): Metric {
  const samples = typeof values === 'number' ? [{ labels: {}, value: values }] : values;
  return { name, help, type, aggregator: 'sum', values: samples };
}

function histogram(name: string, help: string, series: [Labels, Durations][]): Metric {
  const samples = series.flatMap(([labels, { buckets, sumSeconds }]) => {
    let count = 0;
    return [
      ...buckets.map((inBucket, n) => ({
        metricName: `${name}_bucket`,
        labels: { ...labels, le: BOUNDS_SECONDS[n] ?? '+Inf' },
        value: (count += inBucket),
      })),
      { metricName: `${name}_sum`, labels, value: sumSeconds },
      { metricName: `${name}_count`, labels, value: count },
    ];
  });
  return metric('histogram', name, help, samples);
}

export function processMetrics({ tally, lanes, sockets, underWay }: Operation): Metric[] {
  const routes = [...tally.routes];
  const byRoute = (field: 'sentBytes' | 'receivedBytes'): Sample[] =>
    routes.map(([route, counts]) => ({ labels: { route }, value: counts[field] }));
  const byLane = (field: 'running' | 'waiting' | 'refused'): Sample[] =>
    Object.entries(lanes).map(([lane, counts]) => ({ labels: { lane }, value: counts[field] }));
  const requests = routes.flatMap(([route, { statuses }]) =>
    [...statuses].map(([status, value]) => ({ labels: { route, status }, value })),
  );
  const { rss, heapUsed, external } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  const startSeconds = Math.round(performance.timeOrigin / 1000);
  return [
    metric('counter', 'tilehouse_http_requests_total', 'Requests that have ended.', requests),
    histogram(
      'tilehouse_http_request_duration_seconds',
      "From a request's arrival to its answer's last byte.",
      routes.map(([route, { durations }]) => [{ route }, durations]),
    ),
    metric('counter', 'tilehouse_http_sent_bytes_total', 'With headers.', byRoute('sentBytes')),
    metric('counter', 'tilehouse_http_received_bytes_total', 'With headers.', byRoute('receivedBytes')),
    metric('gauge', 'tilehouse_http_requests_in_flight', 'Requests under way.', underWay),
    metric('gauge', 'tilehouse_http_connections', 'Open connections.', sockets.size),
    metric('counter', 'tilehouse_http_dropped_clients_total', 'Stalled clients.', tally.droppedClients),
    metric('gauge', 'tilehouse_lane_running', 'Queries and other work under way.', byLane('running')),
    metric('gauge', 'tilehouse_lane_waiting', 'Requests that wait for their turn.', byLane('waiting')),
    metric('counter', 'tilehouse_lane_refused_total', 'Requests that got no turn.', byLane('refused')),
    metric('counter', 'tilehouse_damaged_reads_total', 'Requests that met damage.', tally.damagedReads),
    metric('counter', 'tilehouse_worker_crashes_total', 'Query, search and task workers.', workerCrashes()),
    histogram('tilehouse_event_loop_delay_seconds', 'How late a timer ran.', [[{}, tally.loopDelays]]),
    metric('gauge', 'tilehouse_server_processes', 'Processes that answer requests.', 1),
    metric('gauge', 'process_resident_memory_bytes', 'Of the processes that answer requests.', rss),
    metric('gauge', 'nodejs_heap_size_used_bytes', "JavaScript's objects.", heapUsed),
    metric('gauge', 'nodejs_external_memory_bytes', 'Buffers and WebAssembly.', external),
    metric('counter', 'process_cpu_seconds_total', 'User and system time.', (user + system) / 1e6),
    { ...metric('gauge', 'process_start_time_seconds', 'Since 1970.', startSeconds), aggregator: 'min' },
  ];
}

/** These are the store's, and so the same whichever process is asked. `jobs` are newest first. */
export function storeMetrics(isUp: boolean, jobs: readonly Job[]): Metric[] {
  const byStatus = jobSchema.shape.status.options.map((status) => ({
    labels: { status },
    value: jobs.filter((job) => job.status === status).length,
  }));
  const verified = jobs.find(({ kind, result }) => kind === 'verify' && result)?.result;
  return [
    metric('gauge', 'tilehouse_store_up', 'Whether the store can be read.', Number(isUp)),
    metric('gauge', 'tilehouse_jobs', 'The jobs that are remembered.', byStatus),
    metric(
      'gauge',
      'tilehouse_verify_ok',
      'Whether the last verify job found the store sound.',
      verified ? Number(verified['ok'] === true) : [],
    ),
  ];
}

async function summed(lists: Metric[][]): Promise<import('prom-client').Registry> {
  const { AggregatorRegistry } = await import('prom-client');
  return AggregatorRegistry.aggregate<import('prom-client').PrometheusContentType>(lists);
}

export const sumMetrics = async (lists: Metric[][]): Promise<Metric[]> =>
  (await (await summed(lists)).getMetricsAsJSON()) as unknown as Metric[];

/** Their sums, in Prometheus's text format. */
export const metricsText = async (lists: Metric[][]): Promise<string> => (await summed(lists)).metrics();
