import type { TextSubject } from '../../../checks/text/subject';
import { isLanguageModel } from '../../../models/language/folder';
import type { StudyKind } from '../study';
import { TEXT_CHECKS } from './checks';

export const textKind: StudyKind<TextSubject> = {
  recognises: isLanguageModel,
  checks: TEXT_CHECKS,
  // Other audits should not wait for the tokenizer's libraries to load.
  open: async (opening) => (await import('./open')).openTextStudy(opening),
};
