export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** `plural(1200, 'slide')` is "1,200 slides". */
export const plural = (count: number, one: string, many = `${one}s`): string =>
  `${formatCount(count)} ${count === 1 ? one : many}`;

export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(bytes) / 3)));
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const formatTime = (time: string | number): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

/** The server's advice names flags of the command, which mean nothing on a page. */
export function plainWords(message: string): string {
  const sentences = message.split(/(?<=\.)\s+(?=[A-Z])/);
  const plain = sentences.filter((sentence, at) => at === 0 || !/(^|\s)(--[a-z]|\?replace)/.test(sentence));
  return plain.join(' ').replaceAll('`', '');
}
