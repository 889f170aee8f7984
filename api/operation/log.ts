import { type Logger, pino } from 'pino';
import { checkChoice } from '../../src/arguments.js';

const LOG_LEVELS = ['silent', 'error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** One line of JSON for each event, on stderr. */
export function createLog(level: LogLevel = 'warn'): Logger {
  checkChoice('logLevel', level, LOG_LEVELS);
  return pino(
    { level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    process.stderr,
  );
}
