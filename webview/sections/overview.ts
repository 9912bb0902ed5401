import type { PageContent } from '../../server/protocol/page';
import { nounOf } from '../../server/protocol/wording';
import { drawEvidence } from '../evidence/draw';
import type { Section } from '../parts/section';
import { inconclusiveWarning } from './setup';

export function overviewSection({ report }: PageContent): Section | null {
  if (report.evidence.length === 0) return null;
  const noun = nounOf(report.model.task);
  return {
    id: 'evidence',
    link: 'Evidence',
    title: 'The evidence',
    introduction:
      `Telltale plays an attacker who holds ${noun === 'speaker' ? "someone's recordings" : `a ${noun}`} and wants to know whether the model was trained on ${noun === 'speaker' ? 'that voice' : 'it'}. ` +
      `It tries this on training ${noun}s, and on held-out ${noun}s that the model never saw.`,
    body: [inconclusiveWarning(report), drawEvidence(report.evidence, 'overview')],
  };
}
