import type { CheckFinding, CheckResult, SetupResult, SliceResult } from '../../protocol/report';
import type { Policy } from '../../protocol/settings';
import { isStructural } from '../../protocol/structure';
import type { Noun } from '../../protocol/wording';
import type { Attack } from './measure';
import type { Performance } from './performance';

/** All that a verdict rests on. */
export interface Grounds {
  /** Strongest first. */
  attacks: Attack[];
  slices: SliceResult[];
  setup: SetupResult[];
  checks: CheckResult[];
  /** Missing where a `voice` says what there is to say of it. */
  performance?: Performance;
  policy: Policy;
  trainFile: string;
  /** How the records were fed. */
  feeding: string;
  /** Classes and chosen groups too small to check apart. */
  unchecked: string[];
  /** The time budget cut a check off. */
  outOfTime: boolean;
  provisional: boolean;
  /** For a model of text or speech, of which the usual words would be wrong. */
  voice?: Voice;
}

export interface Voice {
  noun: Noun;
  /** What a `low` verdict does not cover. */
  caveats: string[];
  /** How to make it leak less. */
  cures: string[];
  /** What would let a membership attack run. */
  toAttack: string;
}

/** Why the risk is what it is. Only `clean` gives `low`. */
export type Cause =
  | 'recovered'
  | 'setup'
  | 'leak'
  | 'flagged'
  | 'unassessed'
  | 'pending'
  | 'no-attack'
  | 'failed-check'
  | 'out-of-time'
  | 'doubt'
  | 'too-few'
  | 'clean';

export function flaggedChecks({ checks }: Grounds): (CheckResult & { finding: CheckFinding })[] {
  return checks.flatMap(({ finding, ...check }) => (finding?.flagged ? [{ ...check, finding }] : []));
}

/** The structural checks that the policy counts and that gave no answer. */
export function unassessed({ checks }: Grounds): CheckResult[] {
  return checks.filter((check) => isStructural(check) && check.status === 'skipped');
}

export function nounIn({ voice }: Grounds): Noun {
  return voice?.noun ?? 'record';
}
