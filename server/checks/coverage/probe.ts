import { sizeOf } from '../../data/field';
import { Builder } from '../../graph/net/builder';
import type { Net } from '../../graph/net/net';
import { traceNet, type Trace } from '../../graph/net/trace';
import { openNet } from '../../graph/net/write';
import type { Slot } from '../../models/binding';
import { feedsOf, type Preparation } from '../../models/feeds';
import { InputError } from '../../protocol/errors';
import type { Runner } from '../../runtime/runner';
import type { Feeds } from '../../runtime/session';
import { indices } from '../../stats/random';
import { descriptionOf, layersOf, valuesIn, type Layer } from '../reconstruction/features/layers';
import type { Records } from '../specimen';
import { hasChannelsFirst } from './layers';

/** The most values that a batch's tensors may hold together. */
const VALUES_A_BATCH = 2 ** 23;
const LARGEST_BATCH = 256;

/** A layer's neurons are those from `first` up to `end`. */
export interface WatchedLayer extends Layer {
  first: number;
  end: number;
}

/** What one record does to the model. */
export interface Reading {
  neurons: Float32Array;
  outputs: Float32Array;
}

/** The feeds for these of the records at hand. */
export type Feeder = (places: Uint32Array) => Feeds;

/** The model with its chosen layers as a further output. A channel is averaged to one neuron inside the graph. */
export class Probe {
  private batch: number;
  private isPadded = true;

  private constructor(
    private readonly runner: Runner,
    private readonly names: Record<keyof Reading, string>,
    private readonly preparation: Preparation,
    readonly layers: WatchedLayer[],
    /** Every layer that the user might choose. */
    readonly choices: { name: string; description: string }[],
    batch: number,
  ) {
    this.batch = batch;
  }

  static async open(net: Net, layers: Layer[], records: Records, preparation: Preparation): Promise<Probe> {
    const fixed = records.slots.map(({ batch }) => (batch === 'none' ? 1 : batch)).find((batch) => batch !== 'any');
    const batch = fixed ?? 1;
    const feed = feederOf(records, preparation);
    const trace = await traceNet(net, [feed(new Uint32Array(batch))]);
    const b = new Builder(net);
    let end = 0;
    const reduced = layers.map((layer) => {
      const { tensor, neurons } = neuronsIn(b, net, layer, trace, batch);
      return { tensor, layer: { ...layer, first: end, end: (end += neurons) } };
    });
    const tensors = reduced.map(({ tensor }) => tensor);
    const names = { neurons: b.op('Concat', tensors, { axis: 1 }), outputs: net.outputs[0] };
    const probe = new Probe(
      await openNet(b.build(Object.values(names))),
      names,
      preparation,
      reduced.map(({ layer }) => layer),
      layersOf(net).map((layer) => ({ name: layer.name, description: descriptionOf(layer, trace, batch) })),
      batch,
    );
    if (fixed === undefined && (await probe.takesBatches(feed, records.rows.length))) {
      const input = sizeOf(records.slots.flatMap(({ fields }) => fields));
      const values = net.ops.reduce((total, { outputs }) => total + valuesIn(trace, outputs[0], batch), input);
      probe.batch = Math.min(LARGEST_BATCH, Math.ceil(VALUES_A_BATCH / values));
      probe.isPadded = false;
    }
    return probe;
  }

  get neurons(): number {
    return this.layers[this.layers.length - 1].end;
  }

  /** Streams so many records through the model, a batch at a time. */
  async read(records: number, feed: Feeder, visit: (reading: Reading, place: number) => void): Promise<void> {
    for (let first = 0; first < records; first += this.batch) {
      const real = Math.min(this.batch, records - first);
      const places = indices(this.isPadded ? this.batch : real).map((at) => first + Math.min(at, real - 1));
      const readings = await this.run(feed, places);
      for (let at = 0; at < real; at++) visit(readings[at], first + at);
    }
  }

  readRecords(records: Records, visit: (reading: Reading, place: number) => void): Promise<void> {
    return this.read(records.rows.length, feederOf(records, this.preparation), visit);
  }

  release(): Promise<void> {
    return this.runner.release();
  }

  private async run(feed: Feeder, places: Uint32Array): Promise<Reading[]> {
    const results = await this.runner.run(feed(places));
    const part = (name: string, at: number): Float32Array => {
      const values = results[name].data as Float32Array;
      const width = values.length / places.length;
      return values.subarray(at * width, (at + 1) * width);
    };
    const { neurons, outputs } = this.names;
    return Array.from(places, (_, at) => ({ neurons: part(neurons, at), outputs: part(outputs, at) }));
  }

  /** Exporters can declare a free batch size and still bake 1 into the graph, or move the batch to another axis. */
  private async takesBatches(feed: Feeder, records: number): Promise<boolean> {
    const other = Math.min(1, records - 1);
    const [{ neurons: alone }] = await this.run(feed, Uint32Array.of(0));
    const together = await this.run(feed, Uint32Array.of(other, 0, other)).catch(() => undefined);
    const among = together?.[1].neurons;
    return (
      among?.length === alone.length &&
      !alone.some((value, at) => Math.abs(value - among[at]) > 1e-3 * Math.max(1, Math.abs(value)))
    );
  }
}

/** Adds the operators that turn a layer into [records, neurons]. */
function neuronsIn(b: Builder, net: Net, { name }: Layer, trace: Trace, batch: number) {
  const traced = trace.get(name);
  const dims = traced?.dims.map(Number) ?? [];
  const startsWithBatch = dims[0] === batch;
  if (!traced?.isFloat || dims.includes(0) || (batch > 1 && !startsWithBatch))
    throw new InputError(
      net.file,
      `"${name}" does not hold real numbers for each record.`,
      'Set "coverageLayers" to other layers.',
    );
  const axes = [...dims.keys()].slice(Number(startsWithBatch));
  const kept = axes.at(hasChannelsFirst(net, name) ? 0 : -1);
  const neurons = kept === undefined ? 1 : dims[kept];
  const averaged = axes.filter((axis) => axis !== kept);
  return { neurons, tensor: b.reshape(b.mean(name, averaged), [null, neurons]) };
}

function feederOf({ slots, rows }: Records, preparation: Preparation): Feeder {
  // A net computes in single precision, whatever the checkpoint did.
  const single = slots.map((slot): Slot =>
    slot.input.type === 'float64' ? { ...slot, input: { ...slot.input, type: 'float32' } } : slot,
  );
  return (places) => {
    const wanted = places.map((place) => rows[place]);
    return feedsOf(single, wanted, preparation);
  };
}
