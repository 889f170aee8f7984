import { type Command, InvalidArgumentError } from 'commander';
import type { SparkOptions } from '../src/cluster/settings.js';
import { UsageError } from '../storage/errors.js';

const chosen = new WeakMap<Command, SparkOptions>();

function setting(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(text) ?? [];
  if (name) return { ...earlier, [name]: value!.trim() };
  throw new InvalidArgumentError('It must be a name and a value, such as spark.cores.max=64.');
}

/** These flags are for opening the store, so the command's action doesn't find them among its own. */
export function addSparkFlags(command: Command): Command {
  return command
    .option('--spark <master>', 'run on a Spark cluster, such as spark://host:7077')
    .option('--spark-conf <name=value>', 'a Spark setting; may be repeated', setting)
    .hook('preAction', () => {
      const flags = command.opts<{ spark?: string; sparkConf?: Record<string, string> }>();
      if (flags.spark !== undefined) chosen.set(command, { master: flags.spark, conf: flags.sparkConf });
      else if (flags.sparkConf)
        throw new UsageError('--spark-conf needs --spark, with the master to run on.');
      delete flags.spark;
      delete flags.sparkConf;
    });
}

export const sparkOf = (command: Command): SparkOptions | undefined => chosen.get(command);
