import type {
  ImportImagesReport,
  Job,
  MatrixSetInfo,
  ModelInfo,
  ReconstructionInfo,
} from '../../../client/index.js';
import { formatBytes, formatCount, plural } from '../../format.js';
import { quoteName, quoteText } from '../../queries/text.js';
import { link } from '../../router.js';
import { matrixFactsOf } from '../matrices/words.js';
import { factsOf } from '../reconstructions/words.js';
import { viewerLink } from '../viewer/link.js';

interface Outcome {
  summary: string;
  link?: { label: string; href: string };
  /** What went wrong, item by item. */
  faults?: string[];
}

interface KindView<Params, Result> {
  title(params: Params): string;
  outcome(result: Result, params: Params): Outcome;
}

type Failures = { fileID: string | null; message: string }[];

const view = <Params, Result>(kind: KindView<Params, Result>): KindView<unknown, unknown> => kind;

const faultsOf = (failures: Failures): string[] =>
  failures.map(({ fileID, message }) =>
    fileID && !message.includes(fileID) ? `${fileID}: ${message}` : message,
  );

const patchesBySlide = (set: string): string =>
  `SELECT fileID, count(*) AS patches\nFROM features.${quoteName(set)}\nGROUP BY fileID ORDER BY fileID`;

const scoresBySlide = (model: string): string =>
  `SELECT fileID, count(*) AS patches, avg(score) AS score\nFROM predictions WHERE model = ${quoteText(model)}\nGROUP BY fileID ORDER BY score DESC`;

type Fitted = Pick<ModelInfo, 'name' | 'strength' | 'warnings'>;

const fitted = ({ name, strength, warnings }: Fitted): Outcome => ({
  summary: `Model “${name}”, of strength ${strength}`,
  faults: warnings,
});

const INGESTED: Record<string, string> = {
  ingested: 'Stored',
  replaced: 'Replaced',
  skipped: 'Already stored',
};

interface Batch {
  count: number;
  failures: { id: string; message: string }[];
}

const reconstructionView = (verb: string): KindView<unknown, unknown> =>
  view<{ id: string }, ({ reconstruction: ReconstructionInfo } | Batch) & { warnings: string[] }>({
    title: ({ id }) => `${verb} ${id}`,
    outcome: (result, { id }) =>
      'reconstruction' in result
        ? {
            summary: factsOf(result.reconstruction).join(' · '),
            link: { label: 'Open', href: link(['reconstructions', id]) },
            faults: result.warnings,
          }
        : {
            summary: plural(result.count, 'scan'),
            link: { label: 'Open', href: link(['reconstructions']) },
            faults: [...result.failures.map((each) => `${each.id}: ${each.message}`), ...result.warnings],
          },
  });

const views: Partial<Record<string, KindView<unknown, unknown>>> = {
  ingest: view<
    { fileID: string; path?: string },
    { status: string; slide: { width: number; height: number } } | { ingested: number; failures: Failures }
  >({
    title: ({ fileID, path }) => `Ingest ${path ?? fileID}`,
    outcome: (result, { fileID }) =>
      'slide' in result
        ? {
            summary: `${INGESTED[result.status]}: ${formatCount(result.slide.width)} × ${formatCount(result.slide.height)} px`,
            link: { label: 'Open slide', href: viewerLink({ id: fileID }) },
          }
        : { summary: plural(result.ingested, 'slide'), faults: faultsOf(result.failures) },
  }),
  importImages: view<{ id: string }, ImportImagesReport>({
    title: ({ id }) => `Import ${id}`,
    outcome: ({ id, imageCount, unreadable, warnings }) => ({
      summary: plural(imageCount, 'image'),
      link: { label: 'Open set', href: link(['images', id]) },
      faults: [...unreadable.map(({ message }) => message), ...warnings],
    }),
  }),
  tomo: reconstructionView('Reconstruct'),
  ptycho: reconstructionView('Reconstruct'),
  'single-pixel': reconstructionView('Reconstruct'),
  microwave: reconstructionView('Reconstruct'),
  importReconstruction: reconstructionView('Import'),
  matrices: view<{ id: string }, { matrixSet: MatrixSetInfo; warnings: string[] }>({
    title: ({ id }) => `Generate the matrices ${id}`,
    outcome: ({ matrixSet, warnings }, { id }) => ({
      summary: matrixFactsOf(matrixSet).join(' · '),
      link: { label: 'Open set', href: link(['matrices', id]) },
      faults: warnings,
    }),
  }),
  extract: view<{ set: string }, { added: number; extracted: number; skipped: number; failures: Failures }>({
    title: ({ set }) => `Extract features into “${set}”`,
    outcome: ({ added, extracted, skipped, failures }, { set }) => ({
      summary:
        `${plural(added, 'patch', 'patches')} of ${plural(extracted, 'slide')}` +
        (skipped > 0 ? `; ${formatCount(skipped)} done before` : ''),
      link: { label: 'Query', href: link(['sql'], { q: patchesBySlide(set) }) },
      faults: faultsOf(failures),
    }),
  }),
  index: view<{ set: string }, { rows: number; indexedRows: number }>({
    title: ({ set }) => `Index “${set}” for search`,
    outcome: ({ rows, indexedRows }) => ({
      summary: `${formatCount(indexedRows)} of ${plural(rows, 'row')} indexed`,
    }),
  }),
  fit: view<{ imageSet: string; model: string }, Fitted>({
    title: ({ imageSet, model }) => `Fit ${model} regression to ${imageSet}`,
    outcome: (result, { imageSet }) => ({
      ...fitted(result),
      link: { label: 'Open model', href: link(['images', imageSet], { model: result.name }) },
    }),
  }),
  probe: view<{ set: string; model: string }, Fitted>({
    title: ({ set, model }) => `Fit ${model} regression to the patches of “${set}”`,
    outcome: (result) => ({
      ...fitted(result),
      link: { label: 'Query', href: link(['sql'], { q: scoresBySlide(result.name) }) },
    }),
  }),
  verify: view<
    unknown,
    { ok: boolean; files: number; bytes: number; problems: { file: string; message: string }[] }
  >({
    title: () => 'Verify the store',
    outcome: ({ ok, files, bytes, problems }) => ({
      summary: `${ok ? 'No damage in' : 'Read'} ${plural(files, 'file')}, ${formatBytes(bytes)}`,
      faults: problems.map(({ file, message }) => `${file}: ${message}`),
    }),
  }),
  convert: view<unknown, { converted: number; scheme: string; format: string; failures: Failures }>({
    title: () => 'Convert the store',
    outcome: ({ converted, scheme, format, failures }) => ({
      summary: `${plural(converted, 'slide')} converted to ${scheme}, ${format}`,
      faults: faultsOf(failures),
    }),
  }),
};

export const titleOf = ({ kind, params }: Job): string => views[kind]?.title(params) ?? `Job of kind ${kind}`;

export const outcomeOf = ({ kind, params, result }: Job): Outcome | undefined =>
  result ? views[kind]?.outcome(result, params) : undefined;
