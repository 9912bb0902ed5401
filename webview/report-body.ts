import type { PageContent } from '../server/protocol/page';
import { element, type Child } from './dom';
import { drawSection, sectionLinks, type Section } from './parts/section';
import { attacksSection } from './sections/attacks';
import { attributesSection } from './sections/attributes';
import { checksSection } from './sections/checks';
import { codeCard } from './sections/code';
import { coverageSection } from './sections/coverage';
import { explanationsSection } from './sections/explanations';
import { methodSection } from './sections/method';
import { overviewSection } from './sections/overview';
import { protectionBanner } from './sections/protection';
import { reconstructionsSection } from './sections/reconstructions';
import { recordsSection, sharingWarning } from './sections/records';
import { setupProblems, setupSection } from './sections/setup';
import { slicesSection } from './sections/slices';
import { structureSection } from './sections/structure';
import { findingSections, rankedSection } from './sections/studies';
import { unlearningSection } from './sections/unlearning';
import { verdictCard } from './sections/verdict';

/** In reading order. One that has nothing to show returns null. */
const SECTIONS: ((content: PageContent) => Section | Section[] | null)[] = [
  (content) => findingSections(content, true),
  (content) => (restsOnReconstruction(content) ? reconstructionsSection(content) : null),
  unlearningSection,
  overviewSection,
  attacksSection,
  slicesSection,
  explanationsSection,
  recordsSection,
  rankedSection,
  (content) => findingSections(content, false),
  (content) => (restsOnReconstruction(content) ? null : reconstructionsSection(content)),
  structureSection,
  attributesSection,
  coverageSection,
  setupSection,
  checksSection,
  methodSection,
];

function restsOnReconstruction({ report }: PageContent): boolean {
  return report.checks.some(({ id, apart, finding }) => id.startsWith('reconstruction.') && !apart && finding?.flagged);
}

export function reportBody(content: PageContent): Child {
  const { report } = content;
  const sections = SECTIONS.flatMap((section) => section(content) ?? []);
  return [
    sharingWarning(content),
    verdictCard(report.verdict, report.remedies),
    setupProblems(report),
    protectionBanner(report),
    codeCard(report),
    sectionLinks(sections),
    sections.map(drawSection),
    element('footer', { class: 'colophon' }, `Telltale ${report.versions.telltale} · Report ${report.id}`),
  ];
}
