import type { PageContent, PageStatus } from '../server/protocol/page';
import type { Gallery } from '../server/protocol/report';
import { Controls } from './controls';
import { element, setChildren } from './dom';
import { editor } from './editor';
import { releaseDetachedCharts } from './evidence/chart';
import { banner } from './parts/banner';
import { reportBody } from './report-body';
import { masthead } from './sections/masthead';
import { verdictTitle } from './sections/verdict';
import { currentView } from './view-state';

/** The frame of the page. A new report replaces the masthead and the body; a new status touches only the controls. */
export class Page {
  private readonly controls = editor && new Controls();
  private readonly title = element('div', { class: 'masthead' }, masthead(null));
  private readonly body = element('div', { class: 'report' });
  private readonly announcement = element('p', { class: 'visually-hidden', role: 'status' });
  private readonly main = element(
    'main',
    { class: 'page' },
    element('header', { class: 'page-header' }, this.title, this.controls?.actions),
    this.controls?.banners,
    this.body,
    this.announcement,
  );

  constructor(root: HTMLElement) {
    root.append(this.main);
  }

  /** Whatever goes wrong in reading or drawing a report, an earlier verdict must not stand in for it. */
  showContent(read: () => PageContent, { stored }: { stored: boolean }): void {
    try {
      this.draw(read(), stored);
    } catch (error) {
      console.error(error);
      setChildren(this.body, element('div', { role: 'alert' }, unreadableBanner()));
      this.announcement.textContent = '';
    }
    releaseDetachedCharts();
  }

  showStatus(status: PageStatus): void {
    this.main.classList.toggle('is-stale', status.stale);
    this.controls?.showStatus(status);
  }

  showPreview(gallery: Gallery): void {
    this.controls?.showPreview(gallery);
  }

  private draw(content: PageContent, stored: boolean): void {
    const { report } = content;
    const focusKey = document.activeElement?.getAttribute('data-key');
    const isUpdate = this.body.hasChildNodes();

    setChildren(this.title, masthead(report));
    setChildren(this.body, reportBody(content));
    this.controls?.showReport(report, stored);

    if (editor) window.scrollTo({ top: currentView().scroll });
    if (focusKey && document.hasFocus()) {
      this.body.querySelector<HTMLElement>(`[data-key="${CSS.escape(focusKey)}"]`)?.focus({ preventScroll: true });
    }
    if (isUpdate) this.announcement.textContent = `Report updated. ${verdictTitle(report.verdict)}.`;
  }
}

function unreadableBanner(): HTMLElement {
  return banner(
    { tone: 'inconclusive', title: 'This report cannot be shown.' },
    'It is damaged, or from another version of Telltale. Audit the checkpoint again.',
  );
}
