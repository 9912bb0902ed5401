import { formatQuality, type Trend, type TrendPoint } from '../../server/protocol/comparison';
import { capitalised, plural, RISK_TITLES } from '../../server/protocol/wording';
import { element, type Child } from '../dom';
import { badge } from '../parts/badge';
import { bulletList } from '../parts/facts';
import { drawSection } from '../parts/section';
import { missingValue, plainTable } from '../parts/table';
import { conclusionCard, estimateCell, reportLink, type ComparisonPage } from './parts';
import { trendCharts } from './trend-charts';

export function trendPage(trend: Trend): ComparisonPage {
  const { axis, points, headline, advice, warnings, suggested, noun } = trend;
  const leaks = points.some(({ verdict }) => verdict.risk === 'high' || verdict.risk === 'medium');
  return {
    title: `Leakage by ${axis.toLowerCase()}`,
    lead: `${plural(points.length, 'checkpoint')} · ${points[0].audited}`,
    body: [
      conclusionCard({
        tone: suggested ? 'low' : leaks ? 'high' : 'inconclusive',
        title: suggested ? 'Where to stop' : 'No safe checkpoint found',
        sentence: headline,
        warnings,
        more: advice.length > 0 && element('div', { class: 'verdict-body' }, bulletList(advice)),
      }),
      element('div', { class: 'evidence-grid' }, trendCharts(trend)),
      drawSection({
        id: 'checkpoints',
        link: 'Checkpoints',
        title: 'Each checkpoint',
        introduction: `The best attack's figures. “Singled out” is the share of training ${noun}s found while wrongly accusing 1% of the others.`,
        body: element('div', { class: 'card', 'data-testid': 'epochs' }, pointTable(trend)),
      }),
    ],
  };
}

function pointTable({ axis, points, measure, suggested }: Trend): HTMLElement {
  const figures = ['Singled out', 'AUC', `Held-out ${measure?.name ?? 'quality'}`];
  const columns = [
    { label: axis === 'Checkpoint' ? 'No.' : capitalised(axis) },
    { label: 'Checkpoint' },
    { label: 'Verdict' },
    ...figures.map((label) => ({ label, numeric: true })),
  ];
  const row = (point: TrendPoint): Child[] => {
    const { id, epoch, verdict, doubtful, tprAt1PctFpr, auc, quality } = point;
    const tag = id === suggested ? 'Keep' : doubtful && 'Not like for like';
    return [
      epoch === null ? missingValue() : String(epoch),
      reportLink(point),
      element(
        'span',
        { class: 'standing-cell', 'data-risk': verdict.risk },
        badge({ tone: verdict.risk, label: RISK_TITLES[verdict.risk] }),
        tag && element('span', { class: 'tag' }, tag),
      ),
      estimateCell(tprAt1PctFpr, 'percent'),
      estimateCell(auc, 'decimal'),
      measure && quality !== null ? formatQuality(quality, measure) : missingValue(),
    ];
  };
  return plainTable('Checkpoints', columns, points.map(row));
}
