import type { PageContent } from '../../server/protocol/page';
import type { CheckResult } from '../../server/protocol/report';
import { isStructural, STRUCTURE_IDS } from '../../server/protocol/structure';
import { count, plural } from '../../server/protocol/wording';
import { element } from '../dom';
import { banner } from '../parts/banner';
import { findingList, findingRow, type Outcomes } from '../parts/finding';
import type { Section } from '../parts/section';

const OUTCOMES: Outcomes = { clear: { tone: 'low', label: 'Met' }, unanswered: 'Not assessed' };

const QUESTIONS: Partial<Record<string, string>> = {
  [STRUCTURE_IDS.degreesOfFreedom]: 'Is the model too small to hold a copy of its data?',
  [STRUCTURE_IDS.kAnonymity]: 'Does each person hide in a crowd?',
  [STRUCTURE_IDS.classDisclosure]: 'Does every class stay possible for everyone?',
  [STRUCTURE_IDS.smallGroups]: 'Does each answer rest on enough people?',
  [STRUCTURE_IDS.generalisationGap]: 'Does it treat new records as it treats its own?',
  [STRUCTURE_IDS.unnecessaryRisk]: 'Does it avoid settings that are known to leak?',
};

export function structureSection({ report }: PageContent): Section | null {
  const checks = report.checks.filter(isStructural);
  if (checks.length === 0) return null;
  // Several rules often share one remedy, which is given with the first.
  const rows = checks.map((check, at) => {
    const { finding } = check;
    const isRepeat = checks.slice(0, at).some((earlier) => earlier.finding?.remedy === finding?.remedy);
    const shown = finding && isRepeat ? { ...check, finding: { ...finding, remedy: undefined } } : check;
    return findingRow(shown, OUTCOMES, QUESTIONS[check.id]);
  });
  return {
    id: 'structure',
    link: 'Structure',
    title: 'Structural rules for release',
    introduction:
      'The rules that output checkers apply to tables, carried over to models. ' +
      'A flag shows that the model is built in a way that could disclose, not that an attack succeeded.',
    body: [standing(checks), findingList(rows)],
  };
}

function standing(checks: CheckResult[]): HTMLElement {
  const flagged = checks.filter(({ finding }) => finding?.flagged).length;
  const open = checks.filter(({ finding }) => !finding).length;
  const decides = checks.some(({ apart }) => !apart);
  const tone = flagged > 0 ? (decides ? 'high' : 'medium') : open > 0 ? 'inconclusive' : 'low';
  const title = `${count(flagged)} of ${plural(checks.length, 'rule')} flagged${open > 0 ? `, ${count(open)} not assessed` : ''}.`;
  return banner(
    { tone, title, testId: 'structure-standing' },
    decides
      ? 'Under the output-checker preset a flag makes the risk high, and a rule not assessed keeps it from being low.'
      : ['They have no part in the verdict, unless you choose the preset ', element('code', {}, 'output-checker'), '.'],
  );
}
