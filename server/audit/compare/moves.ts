import { posix } from 'node:path';
import type { Move, MovedRecord, Moves, Sides, Tally } from '../../protocol/comparison';
import { REPORT_FILES, type AttackResult } from '../../protocol/report';
import { countBelow } from '../../stats/summaries';
import { LOW_FPR } from '../findings/strength';
import type { Stored } from './audited';
import { scoreLines, type ScoreLine } from './score-lines';

const SINGLED_OUT = 1 - LOW_FPR;
/** Between this and SINGLED_OUT a record has only wobbled about the line. */
const IN_THE_CROWD = 0.9;
const MOST_LISTED = 100;

const TESTS: Record<Move, (exposure: Sides<number>) => boolean> = {
  safer: ({ before, after }) => before >= SINGLED_OUT && after < IN_THE_CROWD,
  moreExposed: ({ before, after }) => before < IN_THE_CROWD && after >= SINGLED_OUT,
  stillExposed: ({ before, after }) => before >= SINGLED_OUT && after >= IN_THE_CROWD,
};

interface Scored {
  label: string;
  score: number;
  exposure: number;
}

/** By the name that identifies each record within its set. */
type Scores = Record<'train' | 'test', Map<string, Scored>>;

export type MovesFound = { moves: Moves; lists: Record<Move, MovedRecord[]> } | { reason: string };

/** Follows each training record from one audit to the other. The caller has checked that the data is the same. */
export function followRecords({ before, after }: Sides<Stored>): MovesFound {
  if ([before, after].some(({ report }) => report.setup.some(({ status }) => status === 'failed')))
    return { reason: 'An audit failed its set-up checks, so its scores say nothing of who is exposed.' };
  const [first, second] = [rankingAttack(before, after), rankingAttack(after, before)];
  if (!first || !second)
    return { reason: 'It takes an attack that both audits ran, measured on at least 100 held-out examples.' };
  const [earlier, later] = [readScores(before, first), readScores(after, second)];
  if (!earlier || !later) return { reason: `A report's ${REPORT_FILES.scores} is missing or damaged. Audit again.` };

  const [members, heldOut] = [pairs(earlier.train, later.train), pairs(earlier.test, later.test)];
  if (members.length === 0 || heldOut.length < 1 / LOW_FPR)
    return { reason: 'The audits drew samples that hardly overlap. Audit both with the same seed.' };
  const each = <Result>(work: (move: Move) => Result): Record<Move, Result> => ({
    safer: work('safer'),
    moreExposed: work('moreExposed'),
    stillExposed: work('stillExposed'),
  });
  const moved = each((move) => members.filter(TESTS[move]));
  const scale = members.length / heldOut.length;
  return {
    moves: {
      ...each((move) => tally(moved[move].length, heldOut.filter(TESTS[move]).length, scale)),
      matched: members.length,
      unmatched: { before: earlier.train.size - members.length, after: later.train.size - members.length },
      rankedBy: { before: first.title, after: second.title },
    },
    lists: each((move) => {
      const scores = (move === 'safer' ? earlier : later).train;
      const scoreOf = ({ name }: MovedRecord): number => scores.get(name)?.score ?? 0;
      return moved[move].sort((a, b) => scoreOf(b) - scoreOf(a)).slice(0, MOST_LISTED);
    }),
  };
}

/** Each side gets its own best attack, as an attacker would choose, but only among those that both ran. */
function rankingAttack({ report }: Stored, other: Stored): AttackResult | undefined {
  const shared = report.attacks.filter(
    ({ id, tprAt1PctFpr }) => tprAt1PctFpr && other.report.attacks.some((attack) => attack.id === id),
  );
  const found = ({ tprAt1PctFpr }: AttackResult): number => tprAt1PctFpr?.value ?? 0;
  return shared.sort((a, b) => b.members - a.members || found(b) - found(a)).at(0);
}

/** Both counts are noisy, so the margin is three standard errors of their difference. */
function tally(count: number, amongHeldOut: number, scale: number): Tally {
  const byChance = amongHeldOut * scale;
  const error = Math.sqrt((amongHeldOut + 1) * scale * (1 + scale));
  return { count, byChance: Math.round(byChance), beyondChance: count > byChance + 3 * error };
}

function pairs(earlier: Map<string, Scored>, later: Map<string, Scored>): MovedRecord[] {
  return [...earlier].flatMap(([name, { label, exposure }]) => {
    const match = later.get(name);
    return match ? { name, label, before: exposure, after: match.exposure } : [];
  });
}

function readScores({ folder }: Stored, attack: AttackResult): Scores | undefined {
  const scores: Scores = { train: new Map(), test: new Map() };
  const all: Record<keyof Scores, number[]> = { train: [], test: [] };
  const ambiguous: [set: keyof Scores, name: string][] = [];
  for (const line of scoreLines(folder, ['set', 'row', 'label', 'speaker', 'file', 'line', attack.id])) {
    const { set, row = '', label = '' } = line;
    const score = line[attack.id] ? Number(line[attack.id]) : NaN;
    if ((set !== 'train' && set !== 'test') || Number.isNaN(score) || !/^\d*$/.test(row)) continue;
    const name = nameOf(line);
    if (scores[set].has(name)) ambiguous.push([set, name]);
    scores[set].set(name, { label, score, exposure: NaN });
    all[set].push(score);
  }
  // A file that was cut short or edited would rank the records against the wrong crowd.
  if (all.train.length !== attack.members || all.test.length !== attack.nonMembers) return undefined;
  for (const [set, name] of ambiguous) scores[set].delete(name);
  const crowd = new Float64Array(all.test).sort();
  for (const set of [scores.train, scores.test])
    for (const scored of set.values()) scored.exposure = countBelow(crowd, scored.score) / crowd.length;
  return scores;
}

export function rowName(row: number | string): string {
  return `Row ${row}`;
}

/** The folder of a text's file depends on where the project lies, and is left out. */
function nameOf({ row, speaker, file = '', line }: ScoreLine): string {
  if (row) return rowName(row);
  return speaker ?? `${posix.basename(file)}${line ? `, line ${line}` : ''}`;
}
