import type { RequestSums } from '../../src/access/request-sums.js';
import { changesStore, isOpen } from './rules.js';
import type { Visit } from './visit.js';

/** A link's making has a line of its own, and metrics hold no data. */
const NOT_READS = new Set(['createLink', 'readMetrics']);

/** Puts a request that has ended into the audit log. Nothing that a stranger wrote goes in, so none can fill the disk. */
export function recordVisit(visit: Visit, sums: RequestSums): void {
  const { route, response, who, address } = visit;
  const status = response.headersSent ? response.statusCode : undefined;
  if (status === 401 || status === 403) {
    const action = route?.name ?? 'request';
    const id = visit.grant && visit.ids?.[0]?.slice(0, 256);
    return sums.add(who, `\0${address} ${status} ${action} ${id}`, () => ({
      ...visit.actor,
      ...{ action, id, outcome: 'refused', status },
    }));
  }
  if (!route) return;
  const succeeded = status !== undefined && status < 400;
  if (changesStore(route) || (route.name === 'signIn' && succeeded)) {
    const outcome = succeeded ? 'done' : 'failed';
    return sums.record({ ...visit.actor, action: route.name, id: visit.ids?.[0], outcome, status });
  }
  if (!succeeded || isOpen(route) || NOT_READS.has(route.name)) return;
  if (!visit.ids) {
    const kind = route.name;
    return sums.add(who, `\0${kind}`, () => ({ who, via: 'http', action: 'read', kind, outcome: 'done' }));
  }
  for (const id of visit.ids)
    sums.add(who, id, () => ({ who, via: 'http', action: 'read', id, outcome: 'done' }));
}
