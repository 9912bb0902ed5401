import type { InferenceSession } from 'onnxruntime-node';
import type { Device } from '../protocol/settings';
import { loadRuntime } from './ort';
import type { Feeds } from './session';

/** A session for graphs that Telltale builds, which have several outputs. */
export interface Runner {
  /** With no names, every output. */
  run(feeds: Feeds, outputs?: string[]): Promise<Feeds>;
  release(): Promise<void>;
}

export interface RunnerOptions {
  device?: Device;
  /** Left out, every core. */
  threads?: number;
  /** `none` starts fastest; `basic` keeps the memory layout, which suits weights that change at every run. */
  optimise?: 'none' | 'basic' | 'all';
  /** Rounds denormal numbers to zero. An optimiser's state decays into them, and they are many times slower. */
  training?: boolean;
  /** Where the graph's external weights lie. */
  folder?: string;
}

const LEVELS = { none: 'disabled', basic: 'extended', all: 'all' } as const;

export async function openRunner(
  bytes: Uint8Array,
  { device = 'cpu', threads, optimise = 'all', training, folder }: RunnerOptions = {},
): Promise<Runner> {
  const ort = loadRuntime();
  const options: InferenceSession.SessionOptions = {
    executionProviders: [device],
    logSeverityLevel: 4,
    graphOptimizationLevel: LEVELS[optimise],
    ...(threads !== undefined && { intraOpNumThreads: threads }),
    extra: {
      session: {
        ...(training && { set_denormal_as_zero: '1' }),
        ...(folder && { model_external_initializers_file_folder_path: folder }),
      },
    },
    ...(device === 'dml' && { enableMemPattern: false }),
  };
  const session = await ort.InferenceSession.create(bytes, options);
  return {
    async run(feeds, outputs = [...session.outputNames]) {
      const tensors = session.inputNames.map((name) => [
        name,
        new ort.Tensor(feeds[name].type, feeds[name].data, feeds[name].dims),
      ]);
      const results = await session.run(Object.fromEntries(tensors), outputs);
      return Object.fromEntries(
        Object.entries(results).map(([name, { type, dims, data }]) => [name, { type, dims: [...dims], data }]),
      );
    },
    release: () => session.release(),
  };
}
