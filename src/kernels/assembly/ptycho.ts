export { setScratch, transform } from './ptycho/fft';
export {
  accumulateObject,
  accumulateProbe,
  drain,
  illuminate,
  solveObject,
  solveProbe,
  stepEpie,
} from './ptycho/overlap';
export { backPropagate, constrain, misfit } from './ptycho/propagate';
export { setFrame, setObject, setPropagation } from './ptycho/setting';
