import { netOf } from '../graph/net/read';
import type { Net } from '../graph/net/net';
import { withFreeBatch } from '../graph/net/rebatch';
import { openNet } from '../graph/net/write';
import { programOf, type OnnxModel } from '../models/onnx-model';
import type { Engine } from '../runtime/engine';
import type { Encoding } from './encoding';
import { once } from './once';

/** Small enough that a layer's output stays in the processor's cache. */
const VALUES_A_BATCH = 2 ** 16;
const LARGEST_BATCH = 4096;

/** Runs a model over any number of flat records, in the largest batches that it can be made to take. */
export class Batches {
  /** The best number of records to run at once. */
  readonly best: number;
  /** The number of records that the model is sure to take. */
  readonly declared: number;
  private opened: { release(): Promise<void> } | undefined;

  constructor(
    private readonly model: OnnxModel,
    private readonly engine: Engine,
    private readonly encoding: Encoding,
    /** One record that the model accepts. */
    private readonly sample: Float32Array,
  ) {
    this.best = Math.min(LARGEST_BATCH, Math.ceil(VALUES_A_BATCH / encoding.size));
    this.declared = encoding.ports.map(({ batch }) => batch).find((batch) => typeof batch === 'number') ?? 1;
  }

  readonly net = once((): Net => netOf(this.model.file, programOf(this.model)));

  /** The net, made to take any number of records; undefined where it cannot be. */
  readonly freeNet = once(async (): Promise<Net | undefined> => {
    if (await this.isFree()) return this.net();
    if (this.encoding.ports.some(({ batch }) => batch === 'none')) return undefined;
    try {
      return await withFreeBatch(this.net(), this.encoding.feeds(this.padded(this.sample, this.declared), true));
    } catch {
      return undefined;
    }
  });

  async outputs(records: Float32Array): Promise<Float64Array> {
    const { size } = this.encoding;
    const count = records.length / size;
    const free = count > this.declared ? await this.freeRun() : undefined;
    const step = free ? this.best : this.declared;
    let outputs = new Float64Array();
    for (let first = 0; first < count; first += step) {
      const part = records.subarray(first * size, (first + step) * size);
      const values = await (free ? free(part) : this.runAsItIs(this.padded(part, step)));
      const width = values.length / (free ? part.length / size : step);
      if (free && count <= step && values instanceof Float64Array) return values;
      if (first === 0) outputs = new Float64Array(count * width);
      outputs.set(values.subarray(0, (part.length / size) * width), first * width);
    }
    return outputs;
  }

  async release(): Promise<void> {
    await this.opened?.release();
  }

  private readonly runAsItIs = (records: Float32Array): Promise<Float64Array> =>
    this.engine.run(this.encoding.feeds(records));

  /** Exporters can declare a free batch size and still bake 1 into the graph. */
  private readonly isFree = once(async (): Promise<boolean> => {
    if (this.encoding.ports.some(({ batch }) => batch !== 'any')) return false;
    const alone = await this.runAsItIs(this.sample);
    const pair = await this.runAsItIs(this.padded(this.sample, 2)).catch(() => undefined);
    const differs = (value: number, at: number): boolean =>
      Math.abs(value - alone[at % alone.length]) > 0.01 * Math.max(1, Math.abs(value));
    return pair?.length === 2 * alone.length && !pair.some(differs);
  });

  private readonly freeRun = once(async () => {
    if (await this.isFree()) return this.runAsItIs;
    const net = await this.freeNet();
    if (!net) return undefined;
    const runner = (this.opened = await openNet(net, { device: this.engine.device }));
    return async (records: Float32Array) =>
      (await runner.run(this.encoding.feeds(records, true)))[net.outputs[0]].data as Float32Array;
  });

  private padded(records: Float32Array, count: number): Float32Array {
    const { size } = this.encoding;
    if (records.length === count * size) return records;
    const full = new Float32Array(count * size);
    full.set(records);
    for (let start = records.length; start < full.length; start += size) full.set(this.sample, start);
    return full;
  }
}
