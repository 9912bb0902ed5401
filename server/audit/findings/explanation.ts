import { rulesOutHigh } from '../../protocol/policy';
import type { Risk, SetupResult, Strength } from '../../protocol/report';
import { isStructural } from '../../protocol/structure';
import { count, percent, plural, type Noun } from '../../protocol/wording';
import { flaggedChecks, unassessed, type Cause, type Grounds } from './grounds';
import { countsAtLowFpr } from './measure';
import { memorises } from './performance';
import { LOW_FPR, strongestFirst } from './strength';

const HEADLINES: Record<Risk, string> = {
  high: 'This model gives away who was in its training data. Do not release it as it is.',
  medium: 'This model gives some hint of who was in its training data. Weigh that before you release it.',
  low: 'The attacks that ran found no leak large enough to matter.',
  inconclusive: 'This audit cannot tell whether the model is safe. Do not read it as a pass.',
};

const OWN_HEADLINES: Partial<Record<Cause, string>> = {
  recovered: 'Training records can be read back out of this model. Do not release it.',
  flagged: 'This model fails a check on what it gives away about its training data. Do not release it as it is.',
  pending: 'The quick attacks proved no leak. Stronger ones are still running.',
};

export const GUARD_CHECKPOINT = 'Guard the checkpoint as you would the training data itself.';

export function headlineFor(risk: Risk, cause: Cause): string {
  return OWN_HEADLINES[cause] ?? HEADLINES[risk];
}

/** About what it takes to show that fewer than 5% of the records are singled out. */
const ENOUGH_RECORDS = 1000;

export function reasonsFor(cause: Cause, grounds: Grounds): string[] {
  const { setup, checks, attacks } = grounds;
  const noun = nounIn(grounds);
  const messages = (status: SetupResult['status']): string[] =>
    setup.filter((result) => result.status === status).map(({ message }) => message);
  const faults = checks
    .filter(({ status }) => status === 'failed')
    .map(({ title, reason }) => `The check “${title}” failed: ${reason}`);
  const flags = flaggedChecks(grounds).map(({ title, finding }) => `${title}: ${finding.summary}`);
  const gaps = unassessed(grounds).map(({ title, reason }) => `${title}: ${reason}`);
  const leaks = [...attacks.map(({ result }) => result), ...grounds.slices].some(({ level }) => level !== 'none');
  switch (cause) {
    case 'setup':
      return messages('failed');
    case 'recovered':
    case 'flagged': {
      const membership = leaks && messages('failed').length === 0 ? leakReasons(grounds) : [];
      return [...flags, ...membership, ...messages('failed'), ...messages('doubtful'), ...faults];
    }
    case 'leak':
      return [...leakReasons(grounds), ...flags, ...gaps, ...messages('doubtful'), ...faults];
    case 'unassessed':
      return ['No leak was proved, but the policy needs an answer from every structural check.', ...gaps];
    case 'pending':
      return messages('doubtful');
    case 'failed-check':
      return faults;
    case 'out-of-time':
      return ['No leak was proved, but time ran out before the stronger attacks had finished.'];
    case 'no-attack':
      return [
        checks.some(({ status }) => status === 'done')
          ? 'No membership attack ran, and only those can show that the risk is low.'
          : 'No attack ran.',
        ...checks.flatMap(({ title, reason, finding }) => {
          const outcome = reason ?? finding?.summary;
          return outcome ? `${title}: ${outcome}` : [];
        }),
        ...messages('doubtful'),
      ];
    case 'doubt':
      return [`No leak was proved, but ${subjectOfDoubt(grounds)}.`, ...messages('doubtful')];
    case 'too-few':
      return [`No leak was proved, but ${roomForHigh(grounds)}`];
    case 'clean': {
      const titles = (status: string): string =>
        checks.flatMap((check) => (check.status === status ? [check.title] : [])).join(', ');
      return [
        `${singlingOut(grounds)} There are enough ${noun}s to rule out a high risk from ${attacks.length > 1 ? 'these attacks' : 'it'}.`,
        `Tried: ${titles('done')}.${titles('skipped') && ` Not run: ${titles('skipped')}.`}`,
        ...caveatsOf(grounds),
      ];
    }
  }
}

function caveatsOf({ setup, trainFile, feeding, unchecked, performance, voice }: Grounds): string[] {
  if (!performance) return [...(voice?.caveats ?? []), ...unchecked];
  const { trainAccuracy, trainLoss } = performance;
  const fit =
    trainAccuracy === null
      ? `a mean squared error of ${Number(trainLoss.toPrecision(3))}`
      : `${percent(trainAccuracy)} accuracy`;
  return [
    setup.some(({ id }) => id === 'setup.references')
      ? 'This is no guarantee: more reference models, or a new attack, can find more.'
      : 'This is no guarantee. Attacks that train reference models were not tried, and they can find much more.',
    ...unchecked,
    `It holds only if the model was trained on ${trainFile}, fed as here (${feeding}). If training reported better than ${fit} on that data, it is void.`,
  ];
}

function nounIn({ voice }: Grounds): Noun {
  return voice?.noun ?? 'record';
}

export function adviceFor(cause: Cause, grounds: Grounds): string[] {
  const { setup, performance, attacks, voice } = grounds;
  const noun = nounIn(grounds);
  const cures = [...new Set(flaggedChecks(grounds).flatMap(({ finding }) => finding.remedy ?? []))];
  const remedies = (status: SetupResult['status']): string[] =>
    setup.flatMap((result) => (result.status === status && result.remedy ? [result.remedy] : []));
  switch (cause) {
    case 'setup':
      return remedies('failed');
    case 'recovered':
      return [GUARD_CHECKPOINT, ...cures];
    case 'flagged':
      return [
        ...(flaggedChecks(grounds).every(isStructural) ? [] : [GUARD_CHECKPOINT]),
        ...cures,
        ...remedies('doubtful'),
      ];
    case 'unassessed':
      return ['Give the audit what those checks lack, or have an output checker judge those points by hand.'];
    case 'doubt':
      return remedies('doubtful');
    case 'pending':
      return [];
    case 'failed-check':
      return ['Audit again. If the check fails again, report it with its message.'];
    case 'out-of-time':
      return ['Raise "budget" in telltale.json, or --budget, and audit again.'];
    case 'no-attack':
      return [
        ...remedies('doubtful'),
        voice?.toAttack ?? 'Run at least one attack that suits this model, such as membership.loss.',
      ];
    case 'too-few': {
      const { members, nonMembers } = attacks[0].result;
      const scarce = nonMembers <= members ? 'held-out' : 'training';
      return [
        Math.min(members, nonMembers) < ENOUGH_RECORDS
          ? `Audit with more ${scarce} ${noun}s: about ${count(ENOUGH_RECORDS)} of each kind usually settle it.`
          : `Audit with more ${noun}s of both kinds: the result lies too close to the limit for these to settle it.`,
        'If there are no more, treat the model as though it leaked.',
      ];
    }
    case 'clean':
      return [
        'Keep this report with the release, and audit again whenever the model is retrained.',
        'Where a leak would do serious harm, train with differential privacy: only that gives a guarantee.',
      ];
    case 'leak': {
      return [
        'For now, guard the checkpoint as you would the training data itself.',
        ...(voice?.cures ?? [
          performance && memorises(performance)
            ? 'Retrain so that it memorises less: use more data, a simpler model, fewer epochs or stronger regularisation. Then audit again.'
            : 'Look at the groups and records that the report shows as most exposed. Remove or generalise rare records, retrain, and audit again.',
        ]),
        ...cures,
        'For a guarantee, train with differential privacy (DP-SGD).',
        ...remedies('doubtful'),
      ];
    }
  }
}

/** A check's suspicion is listed among the set-up's results, under the check's own id. */
function subjectOfDoubt({ setup, checks }: Grounds): string {
  const isSuspicion = ({ id }: SetupResult): boolean => checks.some((check) => id === `setup.${check.id}`);
  return setup.filter(({ status }) => status === 'doubtful').every(isSuspicion)
    ? 'an attack left a doubt'
    : 'the set-up is in doubt';
}

function leakReasons(grounds: Grounds): string[] {
  const { attacks, slices, policy, performance } = grounds;
  const [{ result, title }] = attacks;
  const noun = nounIn(grounds);
  const [slice] = slices.toSorted(strongestFirst(policy));
  const reasons: string[] = [];
  if (result.level !== 'none') {
    const isSharp = (result.tprAt1PctFpr?.low ?? 0) > LOW_FPR;
    const separation = `${isSharp ? 'It' : `The strongest attack, “${title}”,`} ${picks(result, noun)}`;
    reasons.push(
      ...(isSharp
        ? [singlingOut(grounds), separation]
        : [separation, singlingOut(grounds, 'Held to near certainty, it')]),
    );
  }
  if (slice && slice.level !== 'none') {
    const lead =
      result.level === 'none'
        ? `No leak was proved over all ${noun}s, but one group is exposed`
        : 'The most exposed group';
    const found = slice.tprAt1PctFpr;
    const how =
      found && found.low > policy.medium.tprAt1PctFpr
        ? `singles out ${percent(found.value)} of the training ${noun}s while wrongly accusing 1% of the others.`
        : picks(slice, noun);
    reasons.push(`${lead}: ${slice.by} “${slice.name}”. There an attack ${how}`);
  }
  const { trainAccuracy = null, testAccuracy = null } = performance ?? {};
  if (trainAccuracy !== null && testAccuracy !== null && trainAccuracy - testAccuracy > 0.02) {
    reasons.push(
      `The model is right on ${percent(trainAccuracy)} of its training records and ${percent(testAccuracy)} of the others, a sign that it has memorised them.`,
    );
  }
  const isHigh = [result, ...slices].some(({ level }) => level === 'high');
  if (
    !isHigh &&
    flaggedChecks(grounds).length === 0 &&
    !attacks.every((attack) => rulesOutHigh(attack.result, policy))
  ) {
    reasons.push(`The risk may be higher than this: ${roomForHigh(grounds)}`);
  }
  return reasons.filter(Boolean);
}

function picks({ auc }: Strength, noun: Noun): string {
  return `tells a training ${noun} from an unseen one ${percent(auc.value)} of the time (at least ${percent(auc.low)}; guessing gives 50%).`;
}

function singlingOut(grounds: Grounds, subject = `The strongest attack, “${grounds.attacks[0].title}”,`): string {
  const [{ roc, result }] = grounds.attacks;
  if (!result.tprAt1PctFpr) return '';
  const { found, accused } = countsAtLowFpr(roc);
  const byLuck = (roc.members * accused) / roc.nonMembers;
  return (
    `${subject} singles out ${count(found)} of ${plural(roc.members, `training ${nounIn(grounds)}`)} while wrongly accusing ` +
    `${count(accused)} of ${count(roc.nonMembers)} others${byLuck >= 1 ? `; luck alone would find about ${count(byLuck)}` : ''}.`
  );
}

function roomForHigh(grounds: Grounds): string {
  const { attacks, policy } = grounds;
  const noun = nounIn(grounds);
  const open = attacks.map(({ result }) => result).filter((result) => !rulesOutHigh(result, policy));
  const [members, nonMembers] = (['members', 'nonMembers'] as const).map((side) =>
    Math.max(...attacks.map(({ result }) => result[side])),
  );
  const found = Math.max(...open.map(({ tprAt1PctFpr }) => tprAt1PctFpr?.high ?? 0));
  const auc = Math.max(...open.map((result) => result.auc.high));
  const room =
    found >= policy.high.tprAt1PctFpr
      ? `an attack might single out up to ${percent(found)} of the training ${noun}s`
      : auc >= policy.high.auc
        ? `an attack might tell a training ${noun} from an unseen one up to ${percent(auc)} of the time`
        : 'a rate of 1 false accusation in 100 cannot be measured';
  return `with ${count(members)} training and ${count(nonMembers)} held-out ${noun}s, ${room}, so a high risk is not ruled out.`;
}
