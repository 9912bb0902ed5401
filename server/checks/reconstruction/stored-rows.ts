import { rowStoresOf, type RowStore } from '../../graph/stored-rows';
import { count, plural } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { rateDifference, rateEstimate, type Rate } from '../../stats/rates';
import type { Check, CheckOutput } from '../check';
import type { Records, Specimen } from '../specimen';
import { RowIndex } from './row-index';
import { storedGallery, type Example } from './stored-gallery';

const MOST_EXAMPLES = 12;
/** With this many held-out records and none matching, a match is no coincidence. */
const ENOUGH_HELD_OUT = 100;

export const storedRowsCheck: Check = {
  id: 'reconstruction.stored-rows',
  title: 'Rows stored in the model',
  threat: 'Nothing but the model file.',
  needs: [],
  cost: 'quick',
  irrelevance({ graph, origin, train }) {
    if (!graph) return 'It needs the model file.';
    const keepsRows = rowStoresOf(graph, train.records).length > 0 || origin?.storedRows !== undefined;
    return keepsRows ? undefined : 'This model keeps no support vectors or neighbours.';
  },
  async run({ specimen }) {
    const searches: Search[] = [];
    for (const store of specimen.graph ? rowStoresOf(specimen.graph, specimen.train.records) : [])
      searches.push(await search(specimen, store));
    if (searches.length === 0)
      throw new Error('The model keeps training rows, but they were not found in its ONNX form.');
    // A model of several parts, such as one SVM for each class, keeps a store in each.
    const [train, test] = (['train', 'test'] as const).map((set): Rate => ({
      hits: new Set(searches.flatMap((one) => [...one[set].keys()])).size,
      trials: specimen[set].records,
    }));
    const stored = searches.reduce((total, { index }) => total + index.rows, 0);
    const matched = searches.flatMap((one) => [...new Set([...one.train.values()].flat())]).flat().length;
    const [fullest] = searches.toSorted((a, b) => b.train.size - a.train.size);
    const isProved = (test.hits === 0 && test.trials >= ENOUGH_HELD_OUT) || rateDifference(train, test, 0.025).low > 0;
    const recovered = isProved ? train.hits : 0;
    const { store, index } = fullest;
    return {
      attacks: [],
      ...conclusion(`The model holds ${plural(stored, 'row')} as its ${store.kind}`, train, test, recovered),
      metrics: {
        storedRows: stored,
        matchedRows: matched,
        storageFraction: stored / train.trials,
        matchFraction: matched / stored,
        memberRate: train.hits / train.trials,
        nonMemberRate: test.hits / test.trials,
      },
      evidence: [
        {
          kind: 'figures',
          title: 'Records found inside the model',
          items: [
            {
              label: 'Training records',
              value: rateEstimate(train),
              format: 'percent',
              note: 'Each equals a stored row.',
            },
            {
              label: 'Held-out records',
              value: rateEstimate(test),
              format: 'percent',
              note: 'What coincidence gives.',
            },
          ],
        },
      ],
      galleries:
        train.hits > 0 ? [await storedGallery(specimen, store.input, index, await examplesOf(specimen, fullest))] : [],
      byMember: specimen.train.rows.map((row) => Number(searches.some((one) => one.train.has(row)))),
    };
  },
};

interface Search {
  store: RowStore;
  index: RowIndex;
  /** For each row of the file that has some, the stored rows that equal it. */
  train: Map<number, number[][]>;
  test: Map<number, number[][]>;
}

async function search(specimen: Specimen, store: RowStore): Promise<Search> {
  const values = store.read(specimen.folder);
  let width = 0;
  await specimen.trace(store.input, specimen.train.slots, Uint32Array.of(0), (record) => (width = record.length));
  if (values.length % width !== 0)
    throw new Error(`Its ${store.kind} are not laid out as rows of ${count(width)} values.`);
  const index = new RowIndex(values, width);
  const matchesIn = async ({ slots, records }: Records): Promise<Search['train']> => {
    const matches: Search['train'] = new Map();
    await specimen.trace(store.input, slots, indices(records), (record, row) => {
      const found = index.matching(record);
      if (found.length > 0) matches.set(row, found);
    });
    return matches;
  };
  return { store, index, train: await matchesIn(specimen.train), test: await matchesIn(specimen.test) };
}

function conclusion(holds: string, train: Rate, test: Rate, recovered: number): Pick<CheckOutput, 'finding' | 'doubt'> {
  const counts = `${count(train.hits)} of ${plural(train.trials, 'training record')} can be read out of them, against ${count(test.hits)} of ${count(test.trials)} held-out ones`;
  const remedy =
    'Use a kind of model that keeps no rows, such as a linear model or a network. No setting of a k-NN or a kernel SVM avoids this.';
  if (recovered > 0) return { finding: { flagged: true, recovered, summary: `${holds}. ${counts}.`, remedy } };
  // Rows that cannot be traced to these records are still somebody's.
  const message =
    train.hits > 0
      ? `${holds}. ${counts}: too small a margin to prove whose they are.`
      : `${holds}, and none equals a training record. They may be real records, prepared in another way or from another file.`;
  const check =
    'Check the training file and "preprocessing". Unless the stored rows are synthetic, treat the model as holding real records.';
  return { finding: { flagged: false, summary: message }, doubt: { message, remedy: train.hits > 0 ? remedy : check } };
}

async function examplesOf({ test, trace }: Specimen, { store, index, train }: Search): Promise<Example[]> {
  const examples = [...train]
    .slice(0, MOST_EXAMPLES)
    .map(([row, [[stored]]]) => ({ stored, train: row, test: 0, distance: Infinity }));
  await trace(store.input, test.slots, indices(test.records), (record, row) => {
    for (const example of examples) {
      const distance = index.distance(example.stored, record);
      if (distance < example.distance) Object.assign(example, { test: row, distance });
    }
  });
  return examples;
}
