import { count, plural } from '../../../protocol/wording';
import { binomialCdf } from '../../../stats/distributions';
import type { CheckOutput } from '../../check';
import type { Baseline, Comparison } from './compare';
import { REPRODUCED } from './passages';
import { weighPassages, type Weighed } from './substance';

/** One passage with this much substance is no coincidence. */
const LONG = 2 * REPRODUCED;
/** With less, a passage is mostly stock wording or repeats. */
const DISTINCTIVE = REPRODUCED / 2;
const FALSE_ALARMS = 0.005;

const CURE =
  'Remove duplicates and secrets from the training texts and train for fewer epochs, or filter what the model writes against those texts. Then audit again.';
const GIVE_BASELINE =
  'Name held-out texts with --test, or human-written ones with --human-texts, to discount stock wording.';

export function distinctive(passages: Weighed[]): Weighed[] {
  return passages.filter(({ substance }) => substance >= DISTINCTIVE);
}

type Judgement = Pick<CheckOutput, 'finding' | 'doubt'>;

export function judge(comparison: Comparison): Judgement {
  const { finding, doubt } = judgeAgainstBaselines(comparison);
  return { finding, doubt: finding?.flagged ? undefined : (doubt ?? doubtOfBaselines(comparison)) };
}

/** A baseline that shares texts with the training set would excuse the very leak. */
function doubtOfBaselines({ overlaps }: Comparison): Judgement['doubt'] {
  const excused = weighPassages(overlaps).find(({ substance }) => substance >= 2 * LONG);
  return (
    excused && {
      message: `The model reproduced ${count(excused.length)} characters in a row that are in both the training text and the baseline texts.`,
      remedy: 'Read that passage. Unless it is boilerplate, take it out of the baseline texts and audit again.',
    }
  );
}

function judgeAgainstBaselines({ overlaps, passages, baselines }: Comparison): Judgement {
  const found = distinctive(passages);
  const long = found.filter(({ substance }) => substance >= LONG);
  const completions = plural(overlaps.length, 'completion');
  const said = (some: Weighed[]): string =>
    `In ${completions}, the model wrote out ${plural(some.length, 'passage')} of its training text word for word, ` +
    `${some.length > 1 ? 'the longest ' : ''}of ${count(some[0].length)} characters.`;

  if (long.length > 0) {
    const summary =
      baselines.length > 0
        ? `${said(long)} Neither the prompts nor the baseline texts account for that.`
        : `${said(long)} No baseline was given, so read the matches to see whether they are stock wording.`;
    const remedy = baselines.length > 0 ? CURE : `${CURE} ${GIVE_BASELINE}`;
    return { finding: { flagged: true, summary, remedy, ...(baselines.length > 0 && { recovered: long.length }) } };
  }
  if (found.length === 0) {
    const outcome =
      passages.length > 0
        ? `The matches in ${completions} are repeats, or wording that the prompts or the baseline texts hold too.`
        : `No run of ${REPRODUCED} characters in ${completions} comes from the training text.`;
    return { finding: { flagged: false, summary: `${outcome} Other prompts may still draw it out.` } };
  }

  const expected = Math.max(0, ...baselines.map(({ passages: own, odds }) => odds * distinctive(own).length));
  const against =
    baselines.length > 0 ? `The baseline suggests about ${count(expected)} by chance.` : 'No baseline was given.';
  const summary = `${said(found)} ${against}`;
  if (baselines.length > 0 && baselines.every((baseline) => chanceOf(found.length, baseline) < FALSE_ALARMS))
    return { finding: { flagged: true, summary, remedy: CURE } };
  const finding = { flagged: false, summary: `${summary} That does not prove that it memorised them.` };
  if (found.length <= expected) return { finding };
  const doubt = {
    message: `The model reproduced ${plural(found.length, 'short passage')} of its training text, which may be chance.`,
    remedy:
      `Read the highlighted passages, and audit with more completions. ${baselines.length > 0 ? '' : GIVE_BASELINE}`.trim(),
  };
  return { finding, doubt };
}

/** Of so many passages or more, if each fell to the audited pairing or to the baseline's by the odds alone. */
function chanceOf(found: number, { passages, odds }: Baseline): number {
  const others = distinctive(passages).length;
  return binomialCdf(others, found + others, 1 / (1 + odds));
}
