import type { PageStatus } from '../server/protocol/page';
import type { Gallery, Report } from '../server/protocol/report';
import { element, setChildren } from './dom';
import { drawGallery } from './gallery/draw';
import { banner } from './parts/banner';
import { editorButton } from './toolkit';

/** More would push the verdict out of sight. */
const PREVIEWED = 2;

/** The editor's buttons and status banners. They are changed in place, so that focus stays where it is. */
export class Controls {
  private readonly exportButton = editorButton('Export…', { type: 'export' }, 'primary');
  private readonly auditButton = editorButton('Audit again', { type: 'auditAgain' }, 'secondary');
  private readonly deeperButton = editorButton('Audit deeper…', { type: 'auditDeeper' }, 'secondary');
  private readonly reconstructButton = editorButton('Reconstruct…', { type: 'reconstruct' }, 'secondary');
  private readonly protectButton = editorButton('Protect…', { type: 'protect' }, 'secondary');
  private readonly scriptButton = editorButton('Open script', { type: 'open', target: 'script' }, 'secondary');
  private readonly settingsButton = editorButton('Settings', { type: 'open', target: 'settings' }, 'secondary');
  private readonly cancelButton = editorButton('Cancel', { type: 'cancel' }, 'secondary');

  private readonly stage = element('p', { role: 'status' });
  private readonly bar = element('progress', { max: 1, 'aria-label': 'Audit progress' });
  private readonly progress = element(
    'div',
    { class: 'progress card', 'data-testid': 'progress' },
    element('div', {}, this.stage, this.bar),
    this.cancelButton,
  );

  private readonly progressSlot = element('div');
  private readonly previewSlot = element('div', { 'data-testid': 'preview' });
  private readonly staleSlot = element('div', { role: 'status' });
  private readonly noticeSlot = element('div', { role: 'alert' });
  private shown: PageStatus = { progress: null, stale: false, notice: null };

  readonly actions = element(
    'div',
    { class: 'actions', role: 'group', 'aria-label': 'Actions' },
    this.exportButton,
    this.auditButton,
    this.deeperButton,
    this.reconstructButton,
    this.protectButton,
    this.scriptButton,
    this.settingsButton,
  );
  readonly banners = element(
    'div',
    { class: 'status' },
    this.progressSlot,
    this.previewSlot,
    this.noticeSlot,
    this.staleSlot,
  );

  constructor() {
    this.exportButton.toggleAttribute('disabled', true);
    this.deeperButton.hidden = true;
    this.reconstructButton.hidden = true;
    this.protectButton.hidden = true;
    this.scriptButton.hidden = true;
  }

  showReport(report: Report, stored: boolean): void {
    // A report arrives between two checks, and holds the finished gallery.
    this.previewSlot.replaceChildren();
    this.exportButton.toggleAttribute('disabled', !stored);
    this.deeperButton.hidden = !report.references?.trainable && !report.checks.some(({ onRequest }) => onRequest);
    this.reconstructButton.hidden = !report.checks.some(({ id }) => /^reconstruction\.(?!stored-rows)/.test(id));
    this.protectButton.hidden = !report.remedies;
    this.scriptButton.hidden = report.settings.script === undefined;
  }

  showStatus(status: PageStatus): void {
    const { progress, stale, notice } = status;
    if (progress) {
      if (progress.stage !== this.stage.textContent) this.stage.textContent = progress.stage;
      this.bar.value = progress.fraction;
    }
    if (Boolean(progress) !== Boolean(this.shown.progress)) this.showRunning(Boolean(progress));
    if (stale !== this.shown.stale) setChildren(this.staleSlot, stale && staleBanner());
    if (notice !== this.shown.notice) {
      setChildren(this.noticeSlot, notice && banner({ tone: 'medium', testId: 'notice' }, notice));
    }
    this.shown = status;
  }

  showPreview(gallery: Gallery): void {
    if (!this.shown.progress || gallery.kind === 'table') return;
    const first = { ...gallery, title: `So far: ${gallery.title}`, items: gallery.items.slice(0, PREVIEWED) };
    setChildren(this.previewSlot, drawGallery(first as Gallery, 'preview'));
  }

  /** The audit buttons and "Cancel" take turns, and the one that retires hands over the focus if it has it. */
  private showRunning(running: boolean): void {
    const auditButtons = [this.auditButton, this.deeperButton, this.reconstructButton, this.protectButton];
    const [retiring, arriving] = running ? [auditButtons, this.cancelButton] : [[this.cancelButton], this.auditButton];
    const hadFocus = document.hasFocus() && retiring.some((button) => button === document.activeElement);
    setChildren(this.progressSlot, running && this.progress);
    this.previewSlot.replaceChildren();
    for (const button of auditButtons) button.toggleAttribute('disabled', running);
    // The toolkit enables its inner button on the next frame.
    if (hadFocus) requestAnimationFrame(() => arriving.focus({ preventScroll: true }));
  }
}

function staleBanner(): HTMLElement {
  return banner(
    { tone: 'medium', title: 'This report is out of date.', testId: 'stale' },
    'The checkpoint has changed or gone since the audit, so the verdict may no longer hold.',
  );
}
