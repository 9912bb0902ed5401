import type { Locator, Page } from 'playwright-core';
import { eventually } from './eventually';

/** The code on show in the first column: a file, or a notebook's cells. */
export class CodeView {
  private readonly group: Locator;

  constructor(private readonly page: Page) {
    this.group = page.locator('.editor-group-container').first();
  }

  /** A notebook's cells lie outside their column's element. */
  get warnings(): Locator {
    return this.page.locator('.monaco-editor:visible .squiggly-warning');
  }

  /** Inlay hints count as part of their line. */
  line(text: string | RegExp): Locator {
    return this.page.locator('.monaco-editor:visible .view-line').filter({ hasText: text });
  }

  lens(title: string): Locator {
    return this.group.locator('.codelens-decoration > *').filter({ hasText: title });
  }

  /** As the status bar has it, such as "Ln 2, Col 9 (20 selected)". */
  async cursor(): Promise<string> {
    return (await this.page.locator('[id="status.editor.selection"]').innerText()).trim();
  }

  /** Moves the mouse onto the first warning, and returns its hover. */
  async hoverWarning(): Promise<Locator> {
    await this.warnings.first().hover({ force: true });
    return this.page.locator('.monaco-hover:visible');
  }

  /** Opens the quick fixes of the first warning. */
  async quickFixes(): Promise<Locator> {
    const fixes = this.page.locator('.action-widget .monaco-list-row.action');
    // Diagnostics that arrive just after the keys make VS Code drop the request.
    await eventually(async () => {
      if (await fixes.first().isVisible()) return;
      await this.warnings.first().click({ force: true });
      await this.page.keyboard.press('Control+.');
      await fixes.first().waitFor({ timeout: 5000 });
    });
    return fixes;
  }
}
