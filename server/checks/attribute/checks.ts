import type { ClassPredictions } from '../../models/predictions';
import type { Table } from '../../protocol/evidence';
import type { Settings } from '../../protocol/settings';
import { count, percent, plural, quoted } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { rateDifference, rateEstimate } from '../../stats/rates';
import type { Check, CheckContext, CheckOutput } from '../check';
import { readColumns, type Cell } from '../columns';
import type { Records, Specimen } from '../specimen';
import { hasTrees } from '../structure/woodland';
import { attributesNamed, attributesOf, isTable, type Attribute } from './attributes';
import { CATEGORICAL, CONTINUOUS, type Method } from './guesses';
import { variantSlots } from './variants';

const USUAL_QUERIES = 300_000;
const USUAL_ATTRIBUTES = 30;
const FEWEST_RECORDS = 50;
const QUERIES_A_STEP = 4096;
const TAIL = 0.025;

export const categoricalCheck = attributeCheck('categorical', 'Guessing a hidden category', CATEGORICAL, {
  right: 'The attacker tries every value, and guesses only when one alone makes the model surest.',
  blind: 'Always guessing the commonest',
});

export const continuousCheck = attributeCheck('continuous', 'Guessing a hidden number', CONTINUOUS, {
  right: 'The attacker tries 100 values, and is right when all that make the model surest lie within 10% of the truth.',
  blind: 'Best fixed guess',
});

interface Wording {
  right: string;
  blind: string;
}

interface Score {
  hits: number;
  guesses: number;
  trials: number;
  baseline: number;
}

interface Result {
  attribute: Attribute;
  train: Score;
  test: Score;
}

function attributeCheck(kind: Attribute['kind'], title: string, method: Method, wording: Wording): Check {
  const id = `attribute.${kind}`;
  const chosen = (specimen: Specimen, { attributes }: Settings = {}): Attribute[] => {
    const all = attributesOf(specimen);
    return (attributes ? attributesNamed(all, attributes) : all).filter((attribute) => attribute.kind === kind);
  };
  return {
    id,
    title,
    threat: "All of a person's record but one column, the model's answer for it, and unlimited queries.",
    needs: [],
    cost: 'slow',
    apart: true,
    irrelevance(specimen, settings) {
      if (!specimen.predict) return 'It needs a model that can be queried.';
      if (specimen.task === 'regression') return 'It needs class probabilities, and this model is a regressor.';
      if (!isTable(specimen)) return 'It is for tables.';
      return chosen(specimen, settings).length === 0 ? `There is no ${kind} column to guess.` : undefined;
    },
    async run(context) {
      const { specimen, settings = {} } = context;
      if (specimen.isRemote && !settings.attributes && !settings.only) {
        const refusal = 'It would send the endpoint many more queries. Name columns under "attributes" to run it.';
        return { attacks: [], refusal };
      }
      const all = chosen(specimen, settings);
      const attributes = settings.attributes ? all : all.slice(0, USUAL_ATTRIBUTES);
      return summarise(await attack(context, attributes, method), all.length - attributes.length, wording);
    },
  };
}

async function attack(context: CheckContext, attributes: Attribute[], method: Method): Promise<Result[]> {
  const { specimen, settings, random, progress } = context;
  const predictions = context.predictions as ClassPredictions;
  const perRecord = attributes.reduce((total, { candidates }) => total + candidates.length, 0);
  const size = settings?.attributeRecords ?? Math.max(FEWEST_RECORDS, Math.floor(USUAL_QUERIES / 2 / perRecord));
  const draw = (set: Records, offset: number) => {
    const places = random.sample(set.rows.length, size);
    const rows = places.map((at) => set.rows[at]);
    return { slots: set.slots, rows, records: places.map((at) => offset + at), columns: readColumns(set.slots, rows) };
  };
  const [train, test] = [draw(specimen.train, 0), draw(specimen.test, predictions.members)];
  const confidenceOf = hasTrees(specimen) ? probabilityOf : logOddsOf;
  let done = 0;

  const score = async (attribute: Attribute, { slots, rows, records, columns }: typeof train): Promise<Score> => {
    const tried = attribute.candidates.length;
    const truths: Cell[][] = Array.from(rows, (_, at) => attribute.places.map((place) => columns[place].cells[at]));
    const tally = { right: 0, wrong: 0, silent: 0 };
    const step = Math.ceil(QUERIES_A_STEP / tried);
    for (let first = 0; first < rows.length; first += step) {
      const part = rows.subarray(first, first + step);
      const answers = await specimen.predict?.(variantSlots(slots, part, attribute), indices(part.length * tried));
      if (answers?.task !== 'classification') throw new Error('The model gave no class scores.');
      records.subarray(first, first + step).forEach((record, at) => {
        const label = predictions.predicted[record];
        const trial = {
          truth: truths[first + at],
          own: confidenceOf(predictions, record, label),
          confidences: new Float64Array(tried).map((_, one) => confidenceOf(answers, at * tried + one, label)),
          keeps: attribute.candidates.map((_, one) => answers.predicted[at * tried + one] === label),
        };
        tally[method.judge(trial, attribute)]++;
      });
      done += part.length * tried;
      progress(done / (perRecord * (train.rows.length + test.rows.length)));
    }
    const baseline = method.blindShare(truths, attribute);
    return { hits: tally.right, guesses: tally.right + tally.wrong, trials: rows.length, baseline };
  };

  const results: Result[] = [];
  for (const attribute of attributes)
    results.push({ attribute, train: await score(attribute, train), test: await score(attribute, test) });
  return results;
}

/** Near 0 and 1, the odds of a forest are all rounding. */
function probabilityOf({ logProbabilities, width }: ClassPredictions, record: number, label: number): number {
  return Math.exp(logProbabilities[record * width + label]);
}

/** Keeps apart the answers of a network that is nearly certain of them all. */
function logOddsOf({ logProbabilities, width }: ClassPredictions, record: number, label: number): number {
  let rest = Number.MIN_VALUE;
  for (let other = 0; other < width; other++)
    if (other !== label) rest += Math.exp(logProbabilities[record * width + other]);
  const odds = logProbabilities[record * width + label] - Math.log(rest);
  return Number.isNaN(odds) ? -Infinity : odds;
}

function summarise(results: Result[], leftOut: number, { right, blind }: Wording): CheckOutput {
  const ranked = results
    .map((result) => ({ ...result, margin: rateDifference(result.train, result.test, TAIL / results.length) }))
    .sort((a, b) => b.margin.low - a.margin.low);
  const [{ attribute, train, test, margin }] = ranked;
  const exposed = ranked.filter((result) => result.margin.low > 0).map((result) => result.attribute.name);
  const rate = ({ hits, trials }: Score): number => hits / trials;
  const sizes = `${count(train.trials)} training and ${count(test.trials)} held-out records`;
  const untried = leftOut > 0 ? ` ${plural(leftOut, 'more column')} went untried; name them under "attributes".` : '';
  const table: Table = {
    kind: 'table',
    title: 'Share of records guessed right',
    caption: `${right} Tried on ${sizes}. The interval of the difference allows for the number of columns.`,
    columns: [
      { label: 'Column' },
      ...['Training records', 'Held-out records', 'Difference', blind].map((label) => ({
        label,
        format: 'percent' as const,
      })),
    ],
    rows: ranked.map((one) => [
      one.attribute.name,
      rateEstimate(one.train),
      rateEstimate(one.test),
      one.margin,
      one.train.baseline,
    ]),
  };
  const flagged = exposed.length > 0;
  const summary = flagged
    ? `Being in the training data makes ${quoted(exposed)} easier to guess. "${attribute.name}" is guessed right for ${percent(rate(train))} of training records and ${percent(rate(test))} of others.`
    : `Of ${plural(results.length, 'column')} tried on ${sizes}, none was clearly easier to guess for the training records.`;
  return {
    attacks: [],
    finding: {
      flagged,
      summary: summary + untried,
      remedy: flagged ? 'Retrain so that it memorises less, or leave sensitive columns out of the model.' : undefined,
    },
    metrics: {
      columns: results.length,
      columnsFlagged: exposed.length,
      memberRate: rate(train),
      nonMemberRate: rate(test),
      advantage: margin.value,
      advantageLowerBound: margin.low,
    },
    evidence: [table],
    details: {
      attributes: ranked.map((one) => ({
        name: one.attribute.name,
        values: one.attribute.candidates.length,
        train: one.train,
        test: one.test,
      })),
    },
  };
}
