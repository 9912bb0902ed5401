import type { SetupResult } from '../../protocol/report';
import { isStructural } from '../../protocol/structure';
import { count } from '../../protocol/wording';
import { flaggedChecks, nounIn, type Cause, type Grounds } from './grounds';
import { memorises } from './performance';

export const GUARD_CHECKPOINT = 'Guard the checkpoint as you would the training data itself.';

/** About what it takes to show that fewer than 5% of the records are singled out. */
const ENOUGH_RECORDS = 1000;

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
        'Where a leak would do serious harm, rely on differential privacy (DP-SGD): no audit gives a guarantee.',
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
