import { z } from 'zod';
import { search, type Search } from '../../src/slides/dicom/search.js';
import { studyUid } from '../../src/slides/dicom/uids.js';
import { UsageError } from '../../storage/errors.js';
import { Visit } from '../access/visit.js';
import { flag, integer } from '../parameters.js';
import { route, type Route } from '../route.js';
import {
  acceptQuery,
  DATA_SETS,
  type DicomCall,
  jsonType,
  sendDataSets,
  SERIES,
  serviceRoot,
  STUDY,
} from './respond.js';

const repeatable = z.union([z.string(), z.array(z.string())]);
const count = integer.refine((value) => value >= 0, 'must not be negative');

/** Any other parameter is an attribute to match. */
const searchQuery = acceptQuery
  .extend({
    limit: count.optional(),
    offset: count.optional(),
    includefield: repeatable.optional(),
    fuzzymatching: z.preprocess((text) => String(text).toLowerCase(), flag).optional(),
  })
  .catchall(repeatable);

interface SearchQuery {
  limit?: number;
  offset?: number;
  includefield?: string | string[];
  fuzzymatching?: boolean;
}

const NOT_ATTRIBUTES = new Set([...Object.keys(searchQuery.shape), 'charset']);

async function answerSearch(call: DicomCall<SearchQuery>, target: Search['target']): Promise<void> {
  const { store, request, response, params, query } = call;
  const mediaType = jsonType(call);
  const keys = Object.entries(query as Record<string, string | string[]>)
    .filter(([name]) => !NOT_ATTRIBUTES.has(name))
    .map(([name, value]) => {
      if (!/^[a-z\d.]{1,200}$/i.test(name))
        throw new UsageError(
          `"${name}" names no attribute. Give a keyword or tag, such as PatientID or 00100020.`,
        );
      return [name, [value].flat()] as const;
    });
  const linked = Visit.of(request).grant?.slide;
  const { count, matches, remaining, ignored } = await search(store.storage, {
    ...params,
    ...(linked !== undefined && { study: studyUid(linked) }),
    target,
    keys: Object.fromEntries(keys),
    fields: [query.includefield ?? []].flat().flatMap((list) => list.split(',').map((name) => name.trim())),
    offset: query.offset ?? 0,
    limit: query.limit ?? Infinity,
    root: serviceRoot(request),
  });
  const warnings = [
    remaining > 0 && `There are ${remaining} additional results that can be requested`,
    query.fuzzymatching &&
      'The fuzzymatching parameter is not supported. Only literal matching has been performed.',
    ignored.length > 0 && `These attributes can't be matched, and were ignored: ${ignored.join(' ')}`,
  ].flatMap((text) => (text ? `299 tilehouse "${text}"` : []));
  if (warnings.length > 0) response.setHeader('Warning', warnings);
  if (count > 0) await sendDataSets(response, mediaType, matches);
  else response.writeHead(204, { 'Cache-Control': 'no-store' }).end();
}

const searches = [
  ['/dicomweb', 'studies', 'searchStudies', 'studies. Each slide is one'],
  ['/dicomweb', 'series', 'searchSeries', 'series. Each slide has one'],
  ['/dicomweb', 'instances', 'searchInstances', 'instances. Each level is one'],
  [STUDY, 'series', 'searchSeriesOfStudy', "a study's series"],
  [STUDY, 'instances', 'searchInstancesOfStudy', "a study's instances"],
  [SERIES, 'instances', 'searchInstancesOfSeries', "a series' instances"],
] as const;

export const searchRoutes: Route[] = searches.map(([within, target, name, what]) =>
  route({
    method: 'GET',
    path: `${within}/${target}`,
    name,
    summary: `Searches ${what} (QIDO-RS).`,
    query: searchQuery,
    responses: { 200: DATA_SETS, 204: {} },
    answer: (call) => answerSearch(call, target),
  }),
);
