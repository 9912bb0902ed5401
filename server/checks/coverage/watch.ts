// What both coverage checks start from.
import type { Net } from '../../graph/net/net';
import { netOf } from '../../graph/net/read';
import { programOf } from '../../models/onnx-model';
import type { Settings } from '../../protocol/settings';
import type { Check, CheckContext, CheckOutput } from '../check';
import { perSpecimen, type Specimen } from '../specimen';
import { chosenLayers } from './layers';
import { Probe } from './probe';
import { Bounds, Tally } from './tally';

const USUAL_SECTIONS = 100;
/** The share of a check's progress that finding the bounds takes. */
const BOUNDS_SHARE = 0.4;

export const ON_REQUEST = {
  threat: 'Nothing: this is no attack, but a test of the model.',
  cost: 'slow',
  apart: true,
  optIn: 'by-prefix',
  selfTimed: true,
} satisfies Partial<Check>;

export interface Watch {
  probe: Probe;
  /** Of each neuron's range. */
  sections: number;
  /** An empty one, over the ranges that the training records span. */
  newTally(): Tally;
  /** The share done of the work that is left. */
  progress(fraction: number): void;
}

const netFor = perSpecimen(({ model }): Net => netOf(model.file, programOf(model)));

const boundsFor = perSpecimen(async ({ train }, probe: Probe, progress: Watch['progress']): Promise<Bounds> => {
  const bounds = new Bounds(probe.neurons);
  await probe.readRecords(train, ({ neurons }, place) => {
    bounds.widen(neurons);
    progress(place / train.rows.length);
  });
  return bounds;
});

/** Every audit asks this, so it reads the weights only to check layers that the user named. */
export function whyNoNeurons(specimen: Specimen, { coverageLayers }: Settings): string | undefined {
  const { graph, train, test } = specimen;
  if (!graph || train.slots.length === 0 || test.slots.length === 0) return 'It needs the model file and the records.';
  const operators = graph.node.map(({ opType }) => opType);
  const weighted = operators.filter((type) => /Conv|Gemm|MatMul/.test(type));
  if (weighted.length < 2 || operators.some((type) => /^(?:TreeEnsemble|SVM)/.test(type)))
    return 'It needs a neural network with a hidden layer.';
  if (coverageLayers) chosenLayers(netFor(specimen), coverageLayers);
  return undefined;
}

export async function watching(
  { specimen, settings = {}, progress }: CheckContext,
  work: (watch: Watch) => Promise<CheckOutput>,
): Promise<CheckOutput> {
  const net = netFor(specimen);
  const probe = await Probe.open(net, chosenLayers(net, settings.coverageLayers), specimen.train, specimen.preparation);
  try {
    const bounds = await boundsFor(specimen, probe, (done) => progress(BOUNDS_SHARE * done));
    const sections = settings.coverageSections ?? USUAL_SECTIONS;
    const output = await work({
      probe,
      sections,
      newTally: () => new Tally(bounds, sections),
      progress: (done) => progress(BOUNDS_SHARE + (1 - BOUNDS_SHARE) * done),
    });
    const watched = probe.layers.map(({ name }) => name);
    return { ...output, details: { ...output.details, sections, watched, layers: probe.choices } };
  } finally {
    await probe.release();
  }
}
