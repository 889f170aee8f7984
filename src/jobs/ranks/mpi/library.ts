import { createRequire } from 'node:module';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type Koffi from 'koffi';
import { ClusterError, messageOf } from '../../../../storage/errors.js';

/** Calls that wait for other ranks run on another thread, so that this one still hears when the group breaks up. */
interface Mpich {
  version: string | null;
  /** Two connected descriptors. Unlike Node's sockets they block, as MPICH expects. */
  socketPair(): [number, number];
  init(): Promise<void>;
  sumInPlace(values: Float32Array | Float64Array): Promise<void>;
  finalize(): Promise<void>;
}

// The MPICH ABI, which MVAPICH and Intel MPI share, fixes these handles.
const COMM_WORLD = 0x44000000;
const FLOAT = 0x4c00040a;
const DOUBLE = 0x4c00080b;
const SUM = 0x58000003;
const ERRORS_RETURN = 0x54000001;
const IN_PLACE = -1;
const THREAD_SERIALIZED = 2;
const MAX_TEXT_BYTES = 8192;
const [AF_UNIX, SOCK_STREAM] = [1, 1];

const NAMES = process.platform === 'darwin' ? ['libmpi.12.dylib'] : ['libmpich.so.12', 'libmpi.so.12'];
const FOLDERS = [
  ...(process.env.CONDA_PREFIX ? [join(process.env.CONDA_PREFIX, 'lib')] : []),
  ...['/usr/lib64/mpich/lib', '/opt/homebrew/lib', '/usr/local/lib'],
];

/** The library that TILEHOUSE_MPICH names, or else the one that is installed. */
export function loadMpich(): Mpich {
  const setting = process.env.TILEHOUSE_MPICH?.trim();
  const usual = [...NAMES, ...FOLDERS.flatMap((folder) => NAMES.map((name) => join(folder, name)))];
  let failure: unknown;
  for (const path of setting ? [setting] : usual) {
    try {
      return bind(path);
    } catch (error) {
      failure = error;
    }
  }
  const cause = setting
    ? `TILEHOUSE_MPICH is ${setting}, which ${hostname()} can't load: ${messageOf(failure)}`
    : `${hostname()} has no MPICH`;
  throw new ClusterError(
    `Ranks on Spark sum through MPICH, but ${cause}. Install it on every worker (\`apt install libmpich12\` or \`conda install -c conda-forge mpich\`), set TILEHOUSE_MPICH there to the library's path, or use --workers 1.`,
  );
}

function bind(path: string): Mpich {
  const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
  // Koffi's own stack for such calls is too small for the discovery of hardware.
  koffi.config({ ...koffi.config(), async_stack_size: 2 ** 23 });
  const library = koffi.load(path, { global: true });
  const textFrom = (fill: (text: Buffer, length: Int32Array) => unknown): string => {
    const text = Buffer.alloc(MAX_TEXT_BYTES);
    fill(text, new Int32Array(1));
    return text.toString('utf8', 0, text.indexOf(0));
  };
  const description = textFrom(library.func('int MPI_Get_library_version(void *, void *)'));
  if (/^Open MPI/.test(description)) throw new Error('it is Open MPI, whose interface differs');

  const describe = library.func('int MPI_Error_string(int, void *, void *)');
  const declare = (signature: string): ((...values: unknown[]) => Promise<void>) => {
    const call = promisify(library.func(`int ${signature}`).async) as (
      ...values: unknown[]
    ) => Promise<number>;
    return async (...values) => {
      const code = await call(...values);
      if (code !== 0) throw new Error(textFrom((text, length) => describe(code, text, length)));
    };
  };
  const init = declare('MPI_Init_thread(void *, void *, int, void *)');
  const onError = declare('MPI_Comm_set_errhandler(int, int)');
  const allreduce = declare('MPI_Allreduce(intptr_t, void *, int, int, int, int)');
  const socketpair = library.func('int socketpair(int, int, int, void *)');
  return {
    version: /\d+\.\d\S*/.exec(description)?.[0] ?? null,
    socketPair() {
      const ends = new Int32Array(2);
      if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) !== 0)
        throw new Error(`socketpair failed with error ${koffi.errno()}.`);
      return [ends[0]!, ends[1]!];
    },
    async init() {
      await init(null, null, THREAD_SERIALIZED, new Int32Array(1));
      await onError(COMM_WORLD, ERRORS_RETURN);
    },
    sumInPlace: (values) =>
      allreduce(
        IN_PLACE,
        values,
        values.length,
        values instanceof Float32Array ? FLOAT : DOUBLE,
        SUM,
        COMM_WORLD,
      ),
    finalize: declare('MPI_Finalize()'),
  };
}
