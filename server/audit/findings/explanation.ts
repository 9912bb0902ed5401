import { rulesOutHigh } from '../../protocol/policy';
import type { Risk, SetupResult, Strength } from '../../protocol/report';
import { count, percent, plural, type Noun } from '../../protocol/wording';
import { flaggedChecks, nounIn, unassessed, type Cause, type Grounds } from './grounds';
import { BY_LOSS } from './groupings';
import { countsAtLowFpr } from './measure';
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

export function headlineFor(risk: Risk, cause: Cause): string {
  return OWN_HEADLINES[cause] ?? HEADLINES[risk];
}

const SHARPER = 1.5;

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
      sharperAttack(grounds),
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
    reasons.push(`${lead}: ${groupInWords(slice, noun)}. There an attack ${how}`);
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

/** The attack that leads by its overall separation may not be the one that singles out most. */
function sharperAttack(grounds: Grounds): string {
  const found = ({ result }: Grounds['attacks'][number]): number => result.tprAt1PctFpr?.value ?? 0;
  const proved = grounds.attacks.filter(({ result }) => (result.tprAt1PctFpr?.low ?? 0) > LOW_FPR);
  const [sharpest] = proved.toSorted((a, b) => found(b) - found(a));
  if (!sharpest || found(sharpest) < SHARPER * found(grounds.attacks[0])) return '';
  return singlingOut({ ...grounds, attacks: [sharpest] }, `Another attack, “${sharpest.title}”,`);
}

function groupInWords({ by, name }: Grounds['slices'][number], noun: Noun): string {
  const place = by === BY_LOSS && /\d+/.exec(name)?.[0];
  return place
    ? `number ${place} of 10 when the ${noun}s are sorted by the model's error, smallest first`
    : `${by} “${name}”`;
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
