import { join } from 'node:path';
import {
  MOVES,
  type ComparedAttack,
  type ComparedFinding,
  type ComparedRecords,
  type Comparison,
  type Sides,
} from '../../protocol/comparison';
import { InputError } from '../../protocol/errors';
import type { Curve } from '../../protocol/evidence';
import { ExposedRecords, REPORT_FILES, Strength, type Report } from '../../protocol/report';
import { nounOf } from '../../protocol/wording';
import { readStored } from '../output/export';
import { auditedOf, readReport, sharedMeasure, type Stored } from './audited';
import { changeOf, costOf, directionsOf, judge, type Footing } from './judgement';
import { forgetsMore, isSameModel, mismatches, shortfalls } from './likeness';
import { followRecords, rowName, type MovesFound } from './moves';

/** Compares the reports stored in two folders. `records` is personal data. */
export function compareReports(
  beforeFolder: string,
  afterFolder: string,
): { comparison: Comparison; records: ComparedRecords } {
  const stored = { before: readReport(beforeFolder), after: readReport(afterFolder) };
  const [before, after] = [stored.before.report, stored.after.report];
  const different = mismatches(stored.before, stored.after);
  const lacks = { before: shortfalls(before, after), after: shortfalls(after, before) };
  const followed =
    different.length > 0
      ? { reason: 'They can be followed from one audit to the other only when both used the same data.' }
      : followRecords(stored);
  const moves = 'moves' in followed ? followed.moves : undefined;
  const footing = {
    otherData: different.length > 0,
    sameModel: isSameModel(before, after),
    weaker: { before: lacks.before.length > 0, after: lacks.after.length > 0 },
    flattered: {
      before: forgetsMore(before, after) && !moves?.moreExposed.beyondChance,
      after: forgetsMore(after, before) && !moves?.safer.beyondChance,
    },
  };
  const sides = { before: auditedOf(before), after: auditedOf(after) };
  const noun = before.model.task === after.model.task ? nounOf(after.model.task) : 'record';
  const findings = comparedFindings(before, after);
  const measure = sharedMeasure([before, after]);
  const { change, headline } = judge({ ...sides, footing, findings, noun });
  const comparison: Comparison = {
    schemaVersion: 1,
    kind: 'pair',
    change,
    headline,
    cost: costOf(sides, measure, change),
    forgotten: forgetsMore(after, before) ? ofForgotten(after) : [],
    warnings: [
      ...different,
      ...lacks.after.map((lack) => `The second audit ${lack}.`),
      ...shortfalls(before, withoutUnlearning(after)).map((lack) => `The first audit ${lack}.`),
    ],
    noun,
    measure,
    policy: after.policy,
    ...sides,
    attacks: comparedAttacks(before, after, footing),
    curve: overlaidCurves(before, after),
    findings,
    moves: 'moves' in followed ? followed.moves : followed,
  };
  return { comparison, records: personalParts(stored, followed) };
}

/** It is no fault of the first audit that nothing had been forgotten yet. */
function withoutUnlearning(report: Report): Report {
  const isOther = ({ id }: { id: string }): boolean => !id.startsWith('unlearning.');
  return { ...report, checks: report.checks.filter(isOther), attacks: report.attacks.filter(isOther) };
}

function ofForgotten({ checks }: Report): string[] {
  const findings = checks.flatMap(({ id, finding }) =>
    id.startsWith('unlearning.') && finding ? finding.summary : [],
  );
  return [
    ...(findings.length > 0 ? findings : ['No check could tell whether they were really forgotten.']),
    "They are left out of the second audit's training records, so its figures describe the rest.",
  ];
}

function comparedAttacks(first: Report, second: Report, footing: Footing): ComparedAttack[] {
  const isVoid = footing.otherData || footing.sameModel || first.setup.some(({ status }) => status === 'failed');
  const canGain = !footing.weaker.after && !footing.flattered.after && second.verdict.risk !== 'inconclusive';
  return distinct([...first.attacks, ...second.attacks]).map(({ id, title }) => {
    const [before, after] = [first, second].map(
      ({ attacks }) => Strength.safeParse(attacks.find((attack) => attack.id === id)).data ?? null,
    );
    const change = before && after ? changeOf(directionsOf(before, after)) : 'unclear';
    const isDoubtful = change !== 'same' && (isVoid || (change === 'safer' && !canGain));
    return { id, title, before, after, change: isDoubtful ? 'unclear' : change };
  });
}

function comparedFindings(first: Report, second: Report): ComparedFinding[] {
  const telling = [...first.checks, ...second.checks].filter(
    ({ id, finding }) => finding && (finding.flagged || id.startsWith('reconstruction.')),
  );
  return distinct(telling).map(({ id, title, apart = false }) => {
    const [before, after] = [first, second].map(({ checks }) => {
      const check = checks.find((one) => one.id === id);
      return check ? { status: check.status, finding: check.finding, reason: check.reason } : null;
    });
    return { id, title, apart, before, after };
  });
}

function overlaidCurves(before: Report, after: Report): Curve | null {
  const curves = Object.entries({ Before: before, After: after }).flatMap(([side, { evidence, attacks }]) => {
    const curve = evidence.find((item): item is Curve => item.kind === 'curve' && item.axes === 'log-rates');
    const [best] = attacks.toSorted((a, b) => (b.tprAt1PctFpr?.value ?? 0) - (a.tprAt1PctFpr?.value ?? 0));
    const line = curve?.series.find(({ name }) => name === best?.title);
    return curve && line ? { ...curve, series: [{ ...line, name: `${side}: ${line.name}` }] } : [];
  });
  if (curves.length === 0) return null;
  const caption = 'The best attack on each model. The nearer a line runs to the diagonal, the less that attack finds.';
  return { ...curves[0], caption, series: curves.flatMap(({ series }) => series) };
}

function personalParts(stored: Sides<Stored>, followed: MovesFound): ComparedRecords {
  const [before, after] = [readExposed(stored.before), readExposed(stored.after)];
  const described = [before, after].flatMap((exposed) => exposed?.records ?? []);
  const pictures = new Map(described.map(({ row, picture }) => [rowName(row), picture]));
  const [safer, moreExposed, stillExposed] = MOVES.map((move) =>
    'lists' in followed ? followed.lists[move].map((one) => ({ ...one, picture: pictures.get(one.name) })) : [],
  );
  const galleries = { before: before?.galleries ?? {}, after: after?.galleries ?? {} };
  return { safer, moreExposed, stillExposed, galleries };
}

/** A report may have been shared without its records. */
function readExposed({ folder }: Stored): ExposedRecords | null {
  try {
    return readStored(join(folder, REPORT_FILES.exposed), ExposedRecords.nullable());
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

function distinct<Item extends { id: string }>(items: Item[]): Item[] {
  return items.filter(({ id }, at) => items.findIndex((item) => item.id === id) === at);
}
