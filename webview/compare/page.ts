import type { Compared } from '../../server/protocol/comparison';
import { element, setChildren, type Child } from '../dom';
import { editor } from '../editor';
import { releaseDetachedCharts } from '../evidence/chart';
import { banner } from '../parts/banner';
import { icon } from '../parts/icon';
import { editorButton } from '../toolkit';
import { currentView } from '../view-state';
import { pairPage } from './pair';
import { trendPage } from './trend';

/** Takes the whole page. `stale` names the checkpoints that have changed since their reports. */
export function showCompared(compared: Compared, stale: string[] = []): void {
  const { title, lead, body } = 'trend' in compared ? trendPage(compared.trend) : pairPage(compared);
  const masthead = element(
    'div',
    { class: 'masthead' },
    element('p', { class: 'brand' }, icon('logo'), 'Telltale comparison'),
    element('h1', {}, title),
    element('p', { class: 'lead' }, lead),
  );
  const actions =
    editor &&
    element(
      'div',
      { class: 'actions', role: 'group', 'aria-label': 'Actions' },
      editorButton('Export…', { type: 'export' }, 'primary'),
      'comparison' in compared && editorButton('Swap sides', { type: 'swapSides' }, 'secondary'),
    );
  setChildren(
    document.getElementById('app') ?? document.body,
    element(
      'main',
      { class: `page compared${stale.length > 0 ? ' is-stale' : ''}`, 'data-testid': 'comparison' },
      element('header', { class: 'page-header' }, masthead, actions),
      element('div', { class: 'report' }, staleWarning(stale), body),
    ),
  );
  releaseDetachedCharts();
  if (editor) window.scrollTo({ top: currentView().scroll });
}

function staleWarning(stale: string[]): Child {
  return (
    stale.length > 0 &&
    banner(
      { tone: 'medium', title: 'This comparison is out of date.', testId: 'stale' },
      `Changed or gone since the audit: ${stale.join(', ')}.`,
    )
  );
}
