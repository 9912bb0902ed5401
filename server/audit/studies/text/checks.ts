import type { StudyCheck } from '../../../checks/check';
import { ezMiaCheck, referenceCheck } from '../../../checks/text/against-base';
import { canariesCheck } from '../../../checks/text/canaries';
import { minKCheck, minKPlusPlusCheck, textLossCheck, zlibCheck } from '../../../checks/text/likelihood';
import { reproductionCheck } from '../../../checks/text/reproduction/check';
import type { TextSubject } from '../../../checks/text/subject';
import { distilledCheck, tunedCheck } from '../../../checks/text/tuning/checks';

/** The texts of both sets are read and scored only if one of these runs. */
export const MEMBERSHIP_CHECKS: StudyCheck<TextSubject>[] = [
  textLossCheck,
  zlibCheck,
  minKCheck,
  minKPlusPlusCheck,
  referenceCheck,
  ezMiaCheck,
  distilledCheck,
  tunedCheck,
];

/** These need the training set and no other. */
export const CORPUS_CHECKS: StudyCheck<TextSubject>[] = [reproductionCheck];

export const TEXT_CHECKS = [...MEMBERSHIP_CHECKS, canariesCheck, ...CORPUS_CHECKS];
