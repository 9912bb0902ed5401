import assert from 'node:assert/strict';
import type { FrameLocator, Locator, Page } from 'playwright-core';
import type { Method } from '../../../server/protocol/explanation';
import { eventually } from './eventually';

/** A whole audit may use up its time budget, and on a busy machine run well past it. */
const AUDIT_MILLISECONDS = 180_000;

/** The report page that is on show. */
export class ReportView {
  readonly frame: FrameLocator;

  constructor(page: Page) {
    // A notebook draws its outputs in a webview too.
    const webview = page.locator('iframe.webview.ready:visible:not([src*=notebookRenderer])');
    this.frame = webview.contentFrame().frameLocator('iframe#active-frame');
  }

  part(
    name: 'verdict' | 'progress' | 'stale' | 'notice' | 'records' | 'explanation' | 'explanation-status' | 'preview',
  ): Locator {
    return this.frame.getByTestId(name);
  }

  button(name: 'Export…' | 'Audit again' | 'Audit deeper…' | 'Reconstruct…' | 'Cancel'): Locator {
    return this.frame.getByRole('button', { name, exact: true }).first();
  }

  /** Scrolls to a reconstruction, and waits for the gallery under it. */
  async showGallery(check: string): Promise<void> {
    const finding = this.frame.locator(`ul:has(> [data-check="${check}"])`);
    await finding.locator('+ figure.gallery').waitFor();
    await scrollToTop(finding);
  }

  async showSection(heading: string): Promise<void> {
    await scrollToTop(this.frame.getByRole('heading', { name: heading, level: 2 }));
  }

  /** Waits for a finished report, and returns its risk. */
  async finalRisk(): Promise<string | null> {
    const verdict = this.frame.locator('[data-testid=verdict]:not([data-provisional=true])');
    const risk = await verdict.getAttribute('data-risk', { timeout: AUDIT_MILLISECONDS });
    await this.part('progress').waitFor({ state: 'hidden' });
    return risk;
  }

  /** Waits until the first chart of this kind has ink on it. */
  waitForChart(kind: 'curve' | 'histogram'): Promise<void> {
    return this.waitForInk(this.frame.locator(`[data-evidence=${kind}] canvas`).first(), kind);
  }

  /** Waits until the detail view has drawn the map of this training record, by this method. */
  waitForMap(row: number, method: Method): Promise<void> {
    return this.waitForInk(this.frame.locator(`[data-shows^="train:${row}:${method}:"] canvas.map`), 'map');
  }

  async pickMethod(method: Method): Promise<void> {
    await this.part('explanation').getByLabel('Method').selectOption(method);
  }

  private async waitForInk(chart: Locator, kind: string): Promise<void> {
    await chart.scrollIntoViewIfNeeded();
    await eventually(async () => {
      const colours = await chart.evaluate((canvas: HTMLCanvasElement) => {
        const pixels = canvas.getContext('2d')?.getImageData(0, 0, canvas.width, canvas.height).data;
        return new Set(pixels && new Uint32Array(pixels.buffer)).size;
      });
      assert.ok(colours > 10, `The ${kind} is blank.`);
    });
  }
}

async function scrollToTop(target: Locator): Promise<void> {
  await target.evaluate((element) => scrollBy({ top: element.getBoundingClientRect().top - 90, behavior: 'instant' }));
}
