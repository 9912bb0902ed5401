import type { PageContent } from '../../server/protocol/page';
import type { CheckResult } from '../../server/protocol/report';
import { element, type Child } from '../dom';
import { drawEvidence } from '../evidence/draw';
import { formatSeconds, formatSignificant } from '../format';
import { badge, type Badge } from '../parts/badge';
import { disclosure, rowSummary } from '../parts/disclosure';
import { facts } from '../parts/facts';
import type { Section } from '../parts/section';
import { missingValue } from '../parts/table';

/** That a check ran says nothing of what it found, so it earns no tick. */
const BADGES: Record<CheckResult['status'], Badge> = {
  done: { tone: 'neutral', symbol: 'dot', label: 'Ran' },
  skipped: { tone: 'medium', label: 'Skipped' },
  failed: { tone: 'high', label: 'Failed to run' },
};

export function checksSection({ report: { checks } }: PageContent): Section | null {
  if (checks.length === 0) return null;
  const done = checks.filter(({ status }) => status === 'done').length;
  return {
    id: 'checks',
    link: 'Checks',
    title: 'Every check',
    introduction: `${done} of ${checks.length} ran. Open one to see what it assumes of the attacker, and its own results.`,
    body: element('div', { class: 'card rows' }, checks.map(checkRow)),
  };
}

function checkRow(check: CheckResult): HTMLElement {
  const summary = rowSummary(check.title, check.reason ?? check.finding?.summary, badge(BADGES[check.status]));
  return disclosure({ key: `check:${check.id}`, summary }, () => [
    facts([
      ['The attacker holds', check.threat],
      ['Check', element('code', {}, check.id)],
      ['Time taken', check.seconds !== undefined && formatSeconds(check.seconds)],
    ]),
    drawEvidence(check.evidence ?? [], check.id),
    metrics(check),
  ]);
}

function metrics({ id, metrics = {} }: CheckResult): Child {
  const entries = Object.entries(metrics);
  if (entries.length === 0) return null;
  return disclosure({ key: `metrics:${id}`, summary: 'Metrics, as named in the JSON report', minor: true }, () =>
    facts(
      entries.map(([name, value]) => [name, value === null ? missingValue() : formatSignificant(value)]),
      'metrics',
    ),
  );
}
