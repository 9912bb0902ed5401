import type { Settings } from '../../protocol/settings';
import type { Examination } from '../examination';
import { completionsKind } from './completions/kind';
import { examinationOf } from './examine';
import { SPEECH } from './speech/kind';
import type { StudyKind } from './study';
import { textKind } from './text/kind';

type Claim = (file: string, settings: Settings) => Promise<Examination | undefined>;

export function claimBy<Subject>(kind: StudyKind<Subject>): Claim {
  return async (file, settings) => ((await kind.recognises(file, settings)) ? examinationOf(kind) : undefined);
}

const CLAIMS: Claim[] = [claimBy(SPEECH), claimBy(textKind), claimBy(completionsKind)];

/** How to audit a model of text or speech. Undefined for any other target. */
export async function studyOf(file: string, settings: Settings): Promise<Examination | undefined> {
  for (const claim of CLAIMS) {
    const examination = await claim(file, settings);
    if (examination) return examination;
  }
  return undefined;
}
