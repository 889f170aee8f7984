import { createRequire } from 'node:module';
import { join } from 'node:path';
import { codeOf, InputError, messageOf } from '../../../storage/errors.js';

// The package is optional, so the part of it that is used is declared here.
export interface Tensor {
  type: string;
  dims: readonly number[];
  data: ArrayLike<number>;
}

export interface ValueMetadata {
  name: string;
  type?: string;
  /** Text stands for a length that is left open. */
  shape?: readonly (number | string)[];
}

interface OnnxSession {
  inputMetadata: readonly ValueMetadata[];
  outputMetadata: readonly ValueMetadata[];
  run(feeds: Record<string, Tensor>, outputs: string[]): Promise<Record<string, Tensor>>;
  release(): Promise<void>;
}

interface OnnxRuntime {
  env?: { versions?: { node?: string } };
  Tensor: new (type: string, data: ArrayLike<number>, dims: number[]) => Tensor;
  InferenceSession: { create(path: string, options: object): Promise<OnnxSession> };
}

const PACKAGE = 'onnxruntime-node';

/** From beside Tilehouse or NODE_PATH, else from the working folder's project. */
export function findOnnxRuntime(): OnnxRuntime | undefined {
  for (const from of [import.meta.url, join(process.cwd(), 'package.json')]) {
    try {
      return createRequire(from)(PACKAGE) as OnnxRuntime;
    } catch (error) {
      if (codeOf(error) === 'MODULE_NOT_FOUND' && messageOf(error).includes(`'${PACKAGE}'`)) continue;
      throw new InputError(`${PACKAGE} doesn't load: ${messageOf(error).split('\n')[0]}. Install it again.`);
    }
  }
  return undefined;
}

export function loadOnnxRuntime(): OnnxRuntime {
  const runtime = findOnnxRuntime();
  if (runtime) return runtime;
  throw new InputError(
    `An ONNX model needs ${PACKAGE}, which is too large to come with Tilehouse. Install it in this folder:\n` +
      `  npm install --ignore-scripts ${PACKAGE}`,
  );
}
