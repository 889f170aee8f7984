/// <reference types="node" preserve="true" />
export { cellOf, tileIndexOf } from '../indexer/z-order.js';
export { rangesCovering } from '../indexer/ranges.js';
export {
  ClusterError,
  ConflictError,
  DiskFullError,
  InputError,
  InstallationError,
  LimitError,
  NotFoundError,
  QueryError,
  StoreError,
  TilehouseError,
  UnreachableError,
  UsageError,
} from '../storage/errors.js';
export { openStore } from './store.js';

export type { Rect, Size } from '../indexer/pyramid.js';
export type { TileRange, TileRect } from '../indexer/ranges.js';
export type { Cell } from '../indexer/z-order.js';
export type { AuditEntry, AuditSelection } from '../storage/audit-log.js';
export type { Layout } from '../storage/layout.js';
export type { Problem, VerifyReport } from '../storage/verify.js';
export type { SlideLink } from './access/derived-grants.js';
export type { TokenInfo, TokenOptions, Tokens } from './access/tokens.js';
export type { Annotations, ExportAnnotationsOptions } from './annotations/annotations.js';
export type { ImportAnnotationsOptions, ImportAnnotationsResult } from './annotations/import.js';
export type { AnnotationClass, AnnotationFrame, LayerInfo } from './annotations/layer.js';
export type { SparkOptions } from './cluster/settings.js';
export type { Features } from './features/features.js';
export type { FeatureSetInfo, FeatureSetSettings, FeatureShareInfo } from './features/details.js';
export type { ExportFeaturesOptions, ExportFeaturesResult } from './features/export.js';
export type { ImportFeaturesOptions, ImportFeaturesResult } from './features/import.js';
export type { FeatureBatch, FeatureSelection } from './features/read.js';
export type { IndexOptions } from './features/search/engine.js';
export type { Match, Metric, SearchOptions, SearchResult, SlidePoint } from './features/search/request.js';
export type { IndexReport } from './features/search/update-index.js';
export type { WriteFeaturesOptions, WriteFeaturesResult } from './features/write.js';
export type { ImageRow, ImageSetInfo, Split } from './images/details.js';
export type { Images, ImageSelection } from './images/images.js';
export type { ImportImagesOptions, ImportImagesReport } from './images/import/import.js';
export type { SplitOptions, SplitReport } from './images/split.js';
export type { Leak } from './images/leaks.js';
export type { ImageSetStats } from './images/stats.js';
export type { Raster } from './imaging/raster.js';
export type { Correlation, MatrixSetInfo } from './matrices/details.js';
export type { ExportMatricesOptions, ExportMatricesResult } from './matrices/export.js';
export type { GenerateMatricesOptions } from './matrices/generate.js';
export type { MatrixRange } from './matrices/lookup.js';
export type { Matrices } from './matrices/matrices.js';
export type { ImportMetadataOptions, ImportMetadataReport, MetadataSource } from './metadata/import.js';
export type { Metadata, MetadataFormat, MetadataTable } from './metadata/index.js';
export type { LabelColumn, LabelValue } from './metadata/labels.js';
export type { Metrics, ModelInfo, Prediction, RocCurve, Trial, Verdict } from './models/details.js';
export type { FitOptions } from './models/fit.js';
export type { FitImagesOptions } from './models/fit-images.js';
export type { PredictOptions, PredictSlidesOptions, PredictSlidesReport } from './models/predict.js';
export type { ImagePrediction } from './models/predict-task.js';
export type { ProbeOptions } from './models/probe.js';
export type { Models, PredictionSelection } from './models/models.js';
export type { OutputFormat } from './query/output/index.js';
export type { SqlParameter, SqlParameters } from './query/result.js';
export type { SqlRow, SqlValue } from './query/rows.js';
export type { Dtype, NdArray } from '../storage/arrays/values.js';
export type { BatchReport } from './recon/batch.js';
export type { ArrayInfo, ReconstructionInfo } from './recon/details.js';
export type { ExportReconstructionOptions, ExportReconstructionResult } from './recon/export/export.js';
export type { ImportReconstructionOptions } from './recon/import/import.js';
export type { ArraySelection, Reconstructions, RunOptions } from './recon/reconstructions.js';
export type { ConvertOptions, ConvertReport } from './items/convert.js';
export type { AssociatedImage, IngestSettings, LevelInfo, SlideInfo } from './slides/details.js';
export type { ExportSlideOptions, ExportSlideResult } from './slides/export/index.js';
export type { IngestOptions, IngestProgress, IngestReport, IngestResult } from './slides/ingest/ingest.js';
export type { WatchOptions } from './slides/ingest/watch/watch.js';
export type { Region, ThumbnailBox } from './slides/region.js';
export type { RemoveOptions } from './items/remove.js';
export type { Tile, TileSelection } from './slides/select-tiles.js';
export type { Slide } from './slides/slide.js';
export type { SqlOptions, SqlResult, Store, StoreOptions, VerifyOptions } from './store.js';
export type { ExtractOptions, ExtractReport, ExtractResult } from './features/extract/report.js';
