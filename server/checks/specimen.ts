import type { GraphProto } from 'onnx-buf';
import type { ImageShape } from '../data/image';
import type { Slot } from '../models/binding';
import type { Candidate } from '../models/fit-preprocessing';
import type { OnnxModel } from '../models/onnx-model';
import type { Origin } from '../models/origin';
import type { Predictions } from '../models/predictions';
import type { OutputKind } from '../protocol/settings';

/** The model itself and its records, for checks that need more than its predictions. */
export interface Specimen {
  task: Predictions['task'];
  /** Undefined for saved predictions and endpoints. */
  graph: GraphProto | undefined;
  /** Where the graph's external weights lie. */
  folder: string;
  origin: Origin | undefined;
  model: OnnxModel;
  /** How the audit feeds records: see `feedsOf`. */
  preparation: Candidate;
  outputKind: OutputKind;
  /** Their names, in the order of the model's outputs. */
  classes: string[];
  train: Records;
  test: Records;
  /** Where the records are pictures; `range` runs from black to white. */
  image: { shape: ImageShape; range: [number, number] } | undefined;
  /** Whether each query goes to an endpoint. */
  isRemote: boolean;
  /** Predictions for any records, all counted as members and of the first class. Undefined if it cannot be queried. */
  predict: ((slots: Slot[], rows: Uint32Array) => Promise<Predictions>) | undefined;
  /** Hands `visit` the value of one of the graph's tensors for each record in turn. */
  trace(
    tensor: string,
    slots: Slot[],
    rows: Uint32Array,
    visit: (values: Float64Array, at: number) => void,
  ): Promise<void>;
}

export interface Records {
  /** Empty where there are predictions but no features. */
  slots: Slot[];
  /** In the file. */
  records: number;
  /** Those audited, ascending. */
  rows: Uint32Array;
}

/** Lets the checks of one audit share a piece of work. */
export function perSpecimen<Rest extends unknown[], Result>(
  work: (specimen: Specimen, ...rest: Rest) => Result,
): (specimen: Specimen, ...rest: Rest) => Result {
  const kept = new WeakMap<Specimen, { result: Result }>();
  return (specimen, ...rest) => {
    const entry = kept.get(specimen) ?? { result: work(specimen, ...rest) };
    kept.set(specimen, entry);
    return entry.result;
  };
}
