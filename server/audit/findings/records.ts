import { observationsOf, type Observations } from '../../checks/membership/calibrated/observations';
import { riskScores } from '../../checks/membership/risk-score';
import { readNumbers, type Field } from '../../data/field';
import { pictureOf } from '../../data/image';
import { rangeOf } from '../../data/survey';
import { featuresOf } from '../../models/binding';
import { storedValues } from '../../models/feeds';
import type { Distributions, ExposedRecord, ExposedRecords } from '../../protocol/report';
import { countBelow } from '../../stats/summaries';
import type { References } from '../../training/references';
import type { Sample, Target } from '../target/target';
import type { Attack } from './measure';

const MOST_RECORDS = 100;
const MOST_COLUMNS = 60;

/** The true and the predicted answer of an audited record, as text. */
export function answersOf({ predictions, key, access }: Target, record: number): { label: string; predicted: string } {
  if (access === 'saved-losses') return { label: '', predicted: '' };
  if (predictions.task === 'classification') {
    return { label: key.classes[predictions.labels[record]], predicted: key.classes[predictions.predicted[record]] };
  }
  const { width, targets, outputs } = predictions;
  const text = (values: Float64Array): string =>
    Array.from(values.subarray(record * width, (record + 1) * width), shortNumber).join(' ');
  return { label: text(targets), predicted: text(outputs) };
}

/** The training records ranked highest by the strongest attack that scored them all. */
export function exposedRecords(target: Target, attacks: Attack[], references?: References): ExposedRecords | null {
  const { members, confidence } = target.predictions;
  const attack = rankingAttack(target, attacks);
  if (!attack) return null;
  const { scores } = attack;
  const top = attack.ranking
    .filter((record) => record < members)
    .sort((a, b) => scores[b] - scores[a] || confidence[b] - confidence[a])
    .subarray(0, MOST_RECORDS);
  const describe = describer(target, attack);
  const observations = references && observationsOf(references, members, 'logit');
  return {
    rankedBy: attack.title,
    columns: shownColumns(target, target.train).map(({ name }) => name),
    records: Array.from(top, (record) => ({
      ...describe(record),
      distributions: observations && distributionsOf(observations, record),
    })),
  };
}

/** Of the record's first view, which is the record as it is. */
function distributionsOf({ target, inside, outside }: Observations, record: number): Distributions | undefined {
  // JSON has no infinity, and one null would cost a stored report all its records.
  if (!Number.isFinite(target[record])) return undefined;
  const short = (value: number): number => Number(value.toPrecision(4));
  const stored = (values: number[]): number[] => values.filter(Number.isFinite).map(short);
  return { audited: short(target[record]), inside: stored(inside(record)), outside: stored(outside(record)) };
}

export function rankingAttack({ predictions }: Target, attacks: Attack[]): Attack | undefined {
  return attacks.find(({ roc }) => roc.members === predictions.members) ?? attacks.at(0);
}

/** Describes an audited record, member or not, by its place among the predictions. */
export function describer(target: Target, { scores }: Attack): (record: number) => ExposedRecord {
  const { train, test, predictions, preprocessing, statistics } = target;
  const { members, loss } = predictions;
  const heldOut = scores
    .subarray(members)
    .filter((score) => !Number.isNaN(score))
    .sort();
  const risks = riskScores(loss, members);
  const { image } = preprocessing.chosen;
  const [columns, testColumns] = [shownColumns(target, train), shownColumns(target, test)];
  // The held-out file may order its columns otherwise, or name them by position.
  const alike = columns.map(
    ({ name }, at) =>
      testColumns.find((column) => column.name === name) ??
      (testColumns.length === columns.length ? testColumns[at] : undefined),
  );
  const range = rangeOf(statistics);

  return (record) => {
    const [set, row, own] =
      record < members ? [train, train.rows[record], columns] : [test, test.rows[record - members], alike];
    return {
      row: row + 1,
      ...answersOf(target, record),
      target: predictions.task === 'classification' ? predictions.labels[record] : 0,
      loss: loss[record],
      exposure: countBelow(heldOut, scores[record]) / heldOut.length,
      riskScore: risks[record],
      picture: image && pictureOf(storedValues(set.slots, [row], preprocessing.chosen), image, range),
      cells: columns.length > 0 ? own.map((column) => column?.cell(row) ?? '') : undefined,
    };
  };
}

function shownColumns({ preprocessing }: Target, { slots, fields }: Sample): ReturnType<typeof columnsOf> {
  const { numeric } = featuresOf(slots);
  const beside = preprocessing.chosen.image ? fields.filter((field) => !numeric.includes(field)) : fields;
  return beside.flatMap(columnsOf).slice(0, MOST_COLUMNS);
}

function columnsOf(field: Field): { name: string; cell(row: number): string }[] {
  if (field.size === 1) return [{ name: field.name, cell: (row) => field.text(row) }];
  return Array.from({ length: field.isNumeric() ? Math.min(field.size, MOST_COLUMNS) : 0 }, (_, at) => ({
    name: `${field.name}[${at}]`,
    cell: (row) => shortNumber(readNumbers([field], [row])[at]),
  }));
}

function shortNumber(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
}
