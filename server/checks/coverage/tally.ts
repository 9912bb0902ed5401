/** The lowest and highest finite value of each neuron. */
export class Bounds {
  readonly low: Float32Array;
  readonly high: Float32Array;

  constructor(readonly neurons: number) {
    this.low = new Float32Array(neurons).fill(NaN);
    this.high = new Float32Array(neurons).fill(NaN);
  }

  /** `values` are one record's. */
  widen(values: Float32Array): void {
    const { low, high } = this;
    for (let neuron = 0; neuron < this.neurons; neuron++) {
      const value = values[neuron];
      if (!Number.isFinite(value)) continue;
      // Negated, so that the first value replaces NaN.
      if (!(value >= low[neuron])) low[neuron] = value;
      if (!(value <= high[neuron])) high[neuron] = value;
    }
  }
}

export interface Coverage {
  neurons: number;
  /** Those that gave one value throughout training. */
  constantNeurons: number;
  /** k-multisection neuron coverage: sections reached, of all. */
  kmnc: number;
  /** Neuron boundary coverage: bounds passed, of two for each neuron. */
  nbc: number;
  /** Strong neuron activation coverage: upper bounds passed, of one for each neuron. */
  snac: number;
}

/**
 * Which parts of each neuron's range some records have reached. The range includes both bounds. A value on the line
 * between two sections belongs to the upper one, and a constant neuron's value to its first.
 */
export class Tally {
  /** For each neuron: its sections, then below the range, then above it. */
  private readonly reached: Uint8Array;

  constructor(
    private readonly bounds: Bounds,
    private readonly sections: number,
  ) {
    this.reached = new Uint8Array(bounds.neurons * (sections + 2));
  }

  /** Takes one record's values, and returns how many parts it was the first to reach. */
  add(values: Float32Array): number {
    const { reached, sections } = this;
    const { low, high, neurons } = this.bounds;
    let gain = 0;
    for (let neuron = 0; neuron < neurons; neuron++) {
      const part = partOf(values[neuron], low[neuron], high[neuron], sections);
      if (Number.isNaN(part)) continue;
      const at = neuron * (sections + 2) + part;
      gain += 1 - reached[at];
      reached[at] = 1;
    }
    return gain;
  }

  /** Of the neurons from `first` up to `end`. */
  coverage(first = 0, end = this.bounds.neurons): Coverage {
    const { reached, sections, bounds } = this;
    let [inside, below, above, constantNeurons] = [0, 0, 0, 0];
    for (let neuron = first; neuron < end; neuron++) {
      const start = neuron * (sections + 2);
      for (let part = 0; part < sections; part++) inside += reached[start + part];
      below += reached[start + sections];
      above += reached[start + sections + 1];
      if (bounds.low[neuron] === bounds.high[neuron]) constantNeurons++;
    }
    const neurons = end - first;
    return {
      neurons,
      constantNeurons,
      kmnc: inside / (sections * neurons),
      nbc: (below + above) / (2 * neurons),
      snac: above / neurons,
    };
  }
}

/** NaN if the value or the bounds are. */
function partOf(value: number, low: number, high: number, sections: number): number {
  if (value < low) return sections;
  if (value > high) return sections + 1;
  if (value === low) return 0;
  return Math.min(sections - 1, Math.floor((sections * (value - low)) / (high - low)));
}
