// The client can't import the engine, so it repeats its types. This file compiles only while the two agree.
import type * as Client from '../../client/index.js';
import type * as Engine from '../../src/index.js';
import type { Job } from '../../src/jobs/queue/job.js';

/** Without intersections and `readonly`, neither of which shows in JSON. */
type Plain<T> = T extends object ? { -readonly [Key in keyof T]: Plain<T[Key]> } : T;

/** Stricter than assigning each to the other, which lets an optional field be missing from one. */
type Same<A, B> =
  (<T>() => T extends Plain<A> ? 1 : 2) extends <T>() => T extends Plain<B> ? 1 : 2 ? true : false;

type Holds<Fact extends true> = Fact;

export type Answers = [
  Holds<Same<Client.SlideInfo, Engine.SlideInfo>>,
  Holds<Same<Client.Tile, Engine.Tile>>,
  Holds<Same<Client.Raster, Engine.Raster>>,
  Holds<Same<Client.FeatureSetInfo, Engine.FeatureSetInfo>>,
  Holds<Same<Client.FeatureShareInfo, Engine.FeatureShareInfo>>,
  Holds<Same<Client.WriteFeaturesResult, Engine.WriteFeaturesResult>>,
  Holds<Same<Client.SearchResult, Engine.SearchResult>>,
  Holds<Same<Client.LayerInfo, Engine.LayerInfo>>,
  Holds<Same<Client.ImportAnnotationsResult, Engine.ImportAnnotationsResult>>,
  Holds<Same<Client.ImportMetadataReport, Engine.ImportMetadataReport>>,
  Holds<Same<Client.LabelValue, Engine.LabelValue>>,
  Holds<Same<Client.ImageSetInfo, Engine.ImageSetInfo>>,
  Holds<Same<Client.ImageRow, Engine.ImageRow>>,
  Holds<Same<Client.ImageSetStats, Engine.ImageSetStats>>,
  Holds<Same<Client.SplitReport, Engine.SplitReport>>,
  Holds<Same<Client.ImportImagesReport, Omit<Engine.ImportImagesReport, 'features'>>>,
  Holds<Same<Client.ModelInfo, Engine.ModelInfo>>,
  Holds<Same<Client.Prediction, Engine.Prediction>>,
  Holds<Same<keyof Client.ReconstructionInfo, keyof Engine.ReconstructionInfo>>,
  Holds<Same<Client.MatrixSetInfo, Engine.MatrixSetInfo>>,
  Holds<Same<Client.ArrayInfo, Engine.ArrayInfo>>,
  Holds<Same<Client.Job, Job>>,
];

export type Requests = [
  Holds<Same<Client.OutputFormat, Engine.OutputFormat>>,
  Holds<Same<Client.AnnotationFrame, Engine.AnnotationFrame>>,
  Holds<Same<Client.FeatureSetSettings, Engine.FeatureSetSettings>>,
  Holds<Same<Omit<Client.FeatureSelection, 'signal'>, Engine.FeatureSelection>>,
  Holds<Same<Client.WriteFeaturesOptions, Omit<Engine.WriteFeaturesOptions, 'source'>>>,
  Holds<Same<keyof Client.SearchOptions | 'vector' | 'like', keyof Engine.SearchOptions>>,
  Holds<Same<Client.SearchOptions['metric'], Engine.SearchOptions['metric']>>,
  Holds<Same<Client.JobParams['convert'], Partial<Engine.Layout>>>,
];
