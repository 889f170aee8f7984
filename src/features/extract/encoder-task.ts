import { type EncoderInfo, type EncoderSpec, openEncoder } from './encoder.js';

/** Tries an encoder on one image, and says what it is. */
export async function run(spec: EncoderSpec): Promise<EncoderInfo> {
  const encoder = await openEncoder(spec);
  await encoder.close();
  return encoder.info;
}
