// Beamforming. Each function gives Σₙ |yₙ|² for every point of a delay table, where n runs over frequencies or times
// and y combines the channels' aligned signals x: y = Σ x for delay-and-sum, y = Σᵢ<ⱼ xᵢxⱼ = ((Σ x)² − Σ x²) / 2 for
// delay-multiply-and-sum. A table holds, for each block of eight points and each antenna, eight floats.
export { focusSpectra } from './microwave/spectra';
export { multiplyTraces, sumTraces } from './microwave/traces';
