import type { Evidence } from '../../protocol/evidence';
import { count, percent, plural } from '../../protocol/wording';
import type { Check, CheckContext, CheckOutput } from '../check';
import type { Records } from '../specimen';
import type { Coverage, Tally } from './tally';
import { ON_REQUEST, watching, whyNoNeurons, type Watch } from './watch';

export const COVERAGE_COLUMNS = [
  { label: 'Range reached (KMNC)', format: 'percent' as const },
  { label: 'Limits passed (NBC)', format: 'percent' as const },
  { label: 'Upper limits passed (SNAC)', format: 'percent' as const },
];

export function cellsOf({ kmnc, nbc, snac }: Coverage): number[] {
  return [kmnc, nbc, snac];
}

export const neuronCoverageCheck: Check = {
  ...ON_REQUEST,
  id: 'coverage.neurons',
  title: "How much of the model's behaviour the data reached",
  needs: [],
  irrelevance: whyNoNeurons,
  run: (context) => watching(context, (watch) => measure(context, watch)),
};

async function measure({ specimen: { train, test }, random }: CheckContext, watch: Watch): Promise<CheckOutput> {
  const { probe, sections } = watch;
  // Coverage grows with the number of records, so only as many make a fair yardstick.
  const sample = random.sample(train.rows.length, test.rows.length).map((place) => train.rows[place]);
  let done = 0;
  const tallyOf = async (records: Records): Promise<Tally> => {
    const tally = watch.newTally();
    await probe.readRecords(records, ({ neurons }) => {
      tally.add(neurons);
      watch.progress(done++ / (test.rows.length + sample.length));
    });
    return tally;
  };
  const heldOut = await tallyOf(test);
  const trainingKmnc = (await tallyOf({ ...train, rows: sample })).coverage().kmnc;
  const overall = heldOut.coverage();
  const byLayer = probe.layers.map(({ name, title, first, end }) => ({ name, title, ...heldOut.coverage(first, end) }));

  const row = (title: string, one: Coverage) => [title, one.neurons, one.constantNeurons, ...cellsOf(one)];
  const table: Evidence = {
    kind: 'table',
    title: 'What the held-out records reached, by layer',
    caption:
      `A neuron's limits are its lowest and highest values on the training records. The range between them is cut into ${plural(sections, 'equal part')}, ` +
      'of which a neuron that is constant in training can reach only one. A channel of a convolution counts as one neuron.',
    columns: [
      { label: 'Layer' },
      { label: 'Neurons', format: 'count' },
      { label: 'Constant', format: 'count' },
      ...COVERAGE_COLUMNS,
    ],
    rows: [
      ...byLayer.map((layer) => row(layer.title, layer)),
      ...(byLayer.length > 1 ? [row('All these layers', overall)] : []),
    ],
  };
  // Of records from one source, any is as likely as another to give a neuron its highest value.
  const varying = 1 - overall.constantNeurons / overall.neurons;
  const expectedSnac = (varying * test.rows.length) / (test.rows.length + train.rows.length);
  const summary =
    `The ${plural(test.rows.length, 'held-out record')} reached ${percent(overall.kmnc)} of the range that ${plural(overall.neurons, 'neuron')} showed in training; ` +
    `${count(sample.length)} of the training records reach ${percent(trainingKmnc)}. ` +
    `The held-out ones drove ${percent(overall.snac)} of the neurons higher than any training record did, where records just like the training ones would give about ${percent(expectedSnac)}. ` +
    'The audit says little about inputs that would take the model anywhere else.';
  return {
    attacks: [],
    finding: { flagged: false, summary },
    metrics: { ...overall, trainingKmnc, expectedSnac },
    evidence: [table],
    details: { byLayer },
  };
}
