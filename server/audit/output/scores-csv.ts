import Papa from 'papaparse';
import { riskScores } from '../../checks/membership/risk-score';
import type { ForestOutput } from '../../checks/reconstruction/forest/rebuild';
import type { Attack } from '../findings/measure';
import { answersOf } from '../findings/records';
import type { Outcome } from '../run-check';
import type { Study } from '../studies/study';
import type { Target } from '../target/target';

/** What a spreadsheet would run as a formula, also one that trims its cells. A plain negative number is left alone. */
const FORMULA = /^(?!-\d+(?:\.\d+)?(?:e[+-]?\d+)?$)(?:[\t\r]|\s*[=+\-@])/;

const FIELDS = ['set', 'row', 'label', 'predicted', 'loss', 'riskScore'];
const LINES_A_PIECE = 4096;

/** One line for each audited record, with every attack's score and what the structural checks say of it, in pieces. */
export function scoresCsv(target: Target, attacks: Attack[], outcomes: Outcome[]): Iterable<string> {
  const { members, loss } = target.predictions;
  const risks = riskScores(loss, members);
  const byId = attacks.toSorted((a, b) => a.id.localeCompare(b.id));
  const columns = outcomes.flatMap((outcome) =>
    outcome.status === 'done' && outcome.output.byMember
      ? { id: outcome.check.id, values: outcome.output.byMember }
      : [],
  );
  const lineOf = (record: number): unknown[] => {
    const isMember = record < members;
    const row = isMember ? target.train.rows[record] : target.test.rows[record - members];
    const { label, predicted } = answersOf(target, record);
    const scores = byId.map((attack) => (Number.isNaN(attack.scores[record]) ? null : attack.scores[record]));
    const own = columns.map(({ values }) => (isMember ? values[record] : null));
    return [isMember ? 'train' : 'test', row + 1, label, predicted, loss[record], risks[record], ...scores, ...own];
  };
  return {
    *[Symbol.iterator]() {
      yield csvOf([[...FIELDS, ...[...byId, ...columns].map(({ id }) => id)]]);
      for (let first = 0; first < loss.length; first += LINES_A_PIECE)
        yield csvOf(Array.from(loss.subarray(first, first + LINES_A_PIECE), (_, at) => lineOf(first + at)));
    },
  };
}

/** `records` has a line for each scored record, under its headings. */
export function studyScoresCsv({ headings, lines }: Study['records'], attacks: Attack[]): string {
  const byId = attacks.toSorted((a, b) => a.id.localeCompare(b.id));
  const data = lines.map((line, record) => [
    ...line,
    ...byId.map(({ scores }) => (Number.isNaN(scores[record]) ? null : scores[record])),
  ]);
  return csvOf([[...headings, ...byId.map(({ id }) => id)], ...data]);
}

/** For an audit that scored no record. */
export function emptyScoresCsv(): string {
  return csvOf([FIELDS]);
}

export function rebuiltRowsCsv(outcomes: Outcome[]): string | undefined {
  const outputs = outcomes.flatMap((outcome): ForestOutput[] => (outcome.status === 'done' ? [outcome.output] : []));
  const rows = outputs.find(({ rebuiltRows }) => rebuiltRows)?.rebuiltRows;
  return rows && csvOf(rows);
}

function csvOf(lines: unknown[][]): string {
  return `${Papa.unparse(lines, { escapeFormulae: FORMULA, newline: '\n' })}\n`;
}
