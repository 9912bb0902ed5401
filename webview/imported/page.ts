import type { ImportedReport, ImportedRun, ReleaseAdvice } from '../../server/protocol/imported';
import { plural } from '../../server/protocol/wording';
import { element, setChildren, type Child } from '../dom';
import { releaseDetachedCharts } from '../evidence/chart';
import { drawEvidence } from '../evidence/draw';
import { banner } from '../parts/banner';
import { disclosure } from '../parts/disclosure';
import { bulletList, facts } from '../parts/facts';
import { icon, type Tone } from '../parts/icon';
import { drawSection, sectionLinks, type Section } from '../parts/section';

/** Takes the whole page: none of an audit's buttons applies to another tool's report. */
export function showImported({ name, models, advice, notes, runs }: ImportedReport): void {
  const sections = runs.map(runSection);
  const masthead = element(
    'div',
    { class: 'masthead' },
    element('p', { class: 'brand' }, icon('logo'), 'SACRO-ML report, opened in Telltale'),
    element('h1', {}, name),
    element('p', { class: 'lead' }, [...models, plural(runs.length, 'attack')].join(' · ')),
  );
  const body = element(
    'div',
    { class: 'report', 'data-testid': 'imported' },
    adviceCard(advice),
    notes.map((note) => banner({ tone: 'neutral' }, note)),
    sections.length > 1 && sectionLinks(sections),
    sections.map(drawSection),
    element('footer', { class: 'colophon' }, 'Measured by SACRO-ML. Telltale ran no attack for this page.'),
  );
  setChildren(
    document.getElementById('app') ?? document.body,
    element('main', { class: 'page' }, element('header', { class: 'page-header' }, masthead), body),
  );
  releaseDetachedCharts();
}

function adviceCard(advice: ReleaseAdvice): HTMLElement {
  const [tone, title] = standingOf(advice);
  const list = (heading: string, items: string[]): Child =>
    items.length > 0 && element('div', {}, element('h3', {}, heading), bulletList(items));
  return element(
    'section',
    { class: 'verdict card', 'aria-label': "SACRO-ML's advice", 'data-testid': 'advice', 'data-tone': tone },
    element(
      'div',
      { class: 'verdict-head' },
      element('span', { class: 'verdict-icon' }, icon(tone)),
      element('h2', {}, title),
      element(
        'p',
        { class: 'headline' },
        "This follows SACRO-ML's release rules and is not a Telltale verdict. For one, audit the model itself.",
      ),
    ),
    element(
      'div',
      { class: 'verdict-body' },
      list('Grounds to reject at once', advice.reject),
      list('Evidence against release', advice.against),
      list('Evidence for release', advice.inFavour),
      list('Also in the file, but outside those rules', advice.unweighed),
    ),
  );
}

/** Never green: nothing here says that the attacks were strong enough to clear a model. */
function standingOf({ reject, against, inFavour, unweighed }: ReleaseAdvice): [Tone, string] {
  if (reject.length > 0) return ['high', 'SACRO-ML advises rejection'];
  if (against.length > 0) return ['medium', 'SACRO-ML finds evidence against release'];
  if (unweighed.length > 0) return ['medium', 'SACRO-ML raised flags'];
  return ['neutral', inFavour.length > 0 ? "SACRO-ML's rules raise no objection" : "SACRO-ML's rules give no advice"];
}

function runSection({ title, introduction, warnings, evidence, folds }: ImportedRun, index: number): Section {
  const id = `run-${index + 1}`;
  const rows = folds.map((fold) =>
    disclosure({ key: `${id}:${fold.title}`, summary: fold.title }, () => facts(fold.facts, 'metrics')),
  );
  return {
    id,
    link: title,
    title,
    introduction,
    body: [
      warnings.map((warning) => banner({ tone: 'medium' }, warning)),
      drawEvidence(evidence, id),
      rows.length > 0 && element('div', { class: 'card rows' }, rows),
    ],
  };
}
