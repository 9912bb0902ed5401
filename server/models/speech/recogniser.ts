import { digestFile, type FileDigest } from '../../data/files';
import { resample } from '../../data/speech/resample';
import type { Hearing, Recording } from '../../data/speech/utterance';
import { decodeWav } from '../../data/speech/wav';
import { InputError } from '../../protocol/errors';
import type { Device, DeviceChoice } from '../../protocol/settings';
import { count, quoted } from '../../protocol/wording';
import { DeviceMemory } from '../../runtime/device-memory';
import { Engine } from '../../runtime/engine';
import { runtimeMessage } from '../../runtime/ort';
import type { Feeds } from '../../runtime/session';
import { mean, variance } from '../../stats/summaries';
import { loadOnnxModel, type GraphModel } from '../onnx-model';
import { greedyText, logLikelihood, spell } from './ctc';
import { SAVE_TRANSCRIPTS, type RecogniserFolder } from './folder';

const MASK = 'attention_mask';
/** The convolutions need a few frames, and attention's memory grows with the square of the length. */
const [SHORTEST_SECONDS, LONGEST_SECONDS] = [0.05, 120];
/** As in transformers. */
const VARIANCE_FLOOR = 1e-7;
/** A token's log-probability, where a recording is too short for its text. */
const LEAST_CONFIDENCE = -20;
const DEVICE_TOLERANCE = 1e-2;

export interface RecogniserOptions {
  device: DeviceChoice;
  outputName?: string;
  cacheFolder: string;
}

/** Runs a CTC model on one recording at a time, since padding changes what a model with no mask hears. */
export class Recogniser {
  private engine: Engine | undefined;

  private constructor(
    readonly model: GraphModel,
    /** The weights, then the folder's settings. */
    readonly files: FileDigest[],
    private readonly folder: RecogniserFolder,
    private readonly options: RecogniserOptions,
  ) {}

  static async open(file: string, folder: RecogniserFolder, options: RecogniserOptions): Promise<Recogniser> {
    const model = await loadOnnxModel(file, options.outputName);
    const sounds = model.inputs.filter(({ name }) => name !== MASK);
    const [{ type, dims = [null, null] } = model.inputs[0]] = sounds;
    if (sounds.length !== 1 || type !== 'float32' || dims.length !== 2) {
      const problem = `Its inputs (${quoted(model.inputs.map(({ name }) => name))}) are not a plain waveform.`;
      throw new InputError(file, problem, SAVE_TRANSCRIPTS);
    }
    if (dims[1] !== null)
      throw new InputError(
        file,
        `It takes exactly ${count(dims[1])} samples.`,
        'Export it again with a dynamic length.',
      );
    return new Recogniser(
      model,
      [...model.files, ...(await Promise.all(folder.files.map(digestFile)))],
      folder,
      options,
    );
  }

  get device(): Device {
    return this.engine?.device ?? 'cpu';
  }

  get notes(): string[] {
    return this.engine?.notes ?? ['The model did not run: every transcript came from the cache.'];
  }

  /** `bytes` are those of the recording's file. The confidence is the true text's log-probability, for each token. */
  async hear(recording: Recording, bytes: Uint8Array): Promise<Hearing> {
    const { rate, alphabet } = this.folder;
    const samples = this.samplesOf(recording, bytes);
    const logits = await this.run(this.feedsOf(samples), recording.file);
    const spelling = spell(recording.truth, alphabet);
    const confidence = logLikelihood(logits, spelling, alphabet) / Math.max(1, spelling.length);
    return {
      predicted: greedyText(logits, alphabet),
      seconds: samples.length / rate,
      confidence: Math.max(LEAST_CONFIDENCE, confidence),
    };
  }

  async release(): Promise<void> {
    await this.engine?.release();
  }

  private samplesOf({ file, part }: Recording, bytes: Uint8Array): Float32Array {
    const { samples: whole, rate } = decodeWav(file, bytes);
    const samples = part ? whole.subarray(part.offset * rate, (part.offset + part.duration) * rate) : whole;
    if (samples.length === 0)
      throw new InputError(file, `It has no sound at the offset ${part?.offset}.`, 'Give offsets in seconds.');
    if (samples.length > LONGEST_SECONDS * rate)
      throw new InputError(
        file,
        `It lasts over ${LONGEST_SECONDS} seconds.`,
        'Cut it into utterances, as training did.',
      );
    return resample({ samples, rate }, this.folder.rate);
  }

  private feedsOf(samples: Float32Array): Feeds {
    const { rate, normalises } = this.folder;
    const [centre, spread] = normalises ? [mean(samples), Math.sqrt(variance(samples) + VARIANCE_FLOOR)] : [0, 1];
    const values = new Float32Array(Math.max(samples.length, Math.ceil(SHORTEST_SECONDS * rate)));
    values.set(samples.map((sample) => (sample - centre) / spread));
    const ones = (type: string) =>
      type === 'int32' ? new Int32Array(values.length).fill(1) : new BigInt64Array(values.length).fill(1n);
    return Object.fromEntries(
      this.model.inputs.map(({ name, type }) => [
        name,
        { type, dims: [1, values.length], data: name === MASK ? ones(type) : values },
      ]),
    );
  }

  private async run(feeds: Feeds, recording: string): Promise<Float64Array> {
    const { file, program, files } = this.model;
    let logits: Float64Array;
    try {
      if (!this.engine) {
        this.engine = await Engine.start(file, program);
        const memory = new DeviceMemory(this.options.cacheFolder, files[0].sha256);
        await this.engine.selectDevice({ choice: this.options.device, feeds, tolerance: DEVICE_TOLERANCE, memory });
      }
      logits = await this.engine.run(feeds);
    } catch (error) {
      if (error instanceof InputError) throw error;
      const problem = `It failed on ${recording} (${runtimeMessage(error)}).`;
      throw new InputError(file, problem, 'Export it again with a dynamic length.');
    }
    const width = this.folder.alphabet.tokens.length;
    if (logits.length % width === 0 && logits.every((logit) => logit < Infinity)) return logits;
    const problem = `Its output is not a number for each of its ${count(width)} tokens in each frame.`;
    throw new InputError(file, problem, 'Check that config.json and vocab.json belong to this model.');
  }
}
