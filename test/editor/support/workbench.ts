import assert from 'node:assert/strict';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { readBuild } from './build';
import { CodeView } from './code-view';
import { eventually, PATIENCE_MILLISECONDS } from './eventually';
import { Project } from './project';
import { ReportView } from './report-view';
import { rig } from './rig';

const SCREENSHOTS = join(__dirname, '..', '..', '..', '.cache', 'screenshots');

/**
 * Gives the tests of the enclosing `describe` one VS Code window, open on a new folder that `prepare` fills.
 * A test that fails leaves a screenshot.
 */
export function useWorkbench(prepare?: (project: Project) => void): Workbench {
  const workbench = new Workbench();
  before(async () => {
    await workbench.create();
    prepare?.(workbench.project);
    await workbench.open();
  });
  afterEach(async function () {
    const test = this.currentTest;
    if (test?.state === 'failed') await workbench.screenshot(`failed-${test.title.replaceAll(/\W+/g, '-')}`);
  });
  after(() => workbench.close());
  return workbench;
}

/** A VS Code window, worked as a person would. */
export class Workbench {
  page!: Page;
  project!: Project;

  async create(): Promise<void> {
    const { browser, scratch } = rig();
    this.project = new Project(join(mkdtempSync(join(scratch, 'workspace-')), 'my-model'), readBuild().extension);
    this.page = await browser.newPage({ viewport: { width: 1600, height: 1000 }, colorScheme: 'dark' });
    this.page.setDefaultTimeout(PATIENCE_MILLISECONDS);
  }

  async open(server = rig().server, query: Record<string, string> = {}): Promise<void> {
    const address = await server.address();
    address.search = new URLSearchParams({ folder: this.project.folder, ...query }).toString();
    await this.page.goto(address.href);
    await this.sidePanelTab.waitFor();
  }

  async close(): Promise<void> {
    // Leaving the page ends its extension host, which the server would otherwise keep for a reconnection.
    await this.page.goto('about:blank');
    await this.page.close();
  }

  get report(): ReportView {
    return new ReportView(this.page);
  }

  get code(): CodeView {
    return new CodeView(this.page);
  }

  get notifications(): Locator {
    return this.page.locator('.notifications-toasts .notification-list-item');
  }

  get dialog(): Locator {
    return this.page.locator('.monaco-dialog-box');
  }

  get quickPick(): Locator {
    return this.page.locator('.quick-input-widget');
  }

  /** The label of the tab on show. `column` counts from 1. */
  activeTab(column: number): Promise<string | null> {
    const group = this.page.locator('.editor-group-container').nth(column - 1);
    return group.locator('.tab.active .monaco-icon-label').textContent();
  }

  async explorerFile(name: string): Promise<Locator> {
    await this.showView(this.page.locator('.activitybar').getByRole('tab', { name: /^Explorer/ }));
    return this.page.locator('.explorer-folders-view').getByRole('treeitem', { name, exact: true });
  }

  /** Opens Telltale's side panel. */
  async sidePanel(): Promise<Locator> {
    await this.showView(this.sidePanelTab);
    return this.page.locator('.part.sidebar');
  }

  /** A checkpoint or a report in the side panel, such as "model.onnx, High risk". */
  async sidePanelRow(name: string | RegExp): Promise<Locator> {
    return (await this.sidePanel()).getByRole('treeitem', { name });
  }

  async waitForRow(name: string): Promise<void> {
    await (await this.sidePanelRow(name)).waitFor();
  }

  async rightClick(target: Locator, item: string): Promise<void> {
    await target.click({ button: 'right' });
    const menu = this.page.locator('.monaco-menu');
    await menu.getByRole('menuitem', { name: item }).hover();
    // A menu ignores clicks for its first moments, but never the keyboard.
    await this.page.keyboard.press('Enter');
    await menu.waitFor({ state: 'hidden' });
  }

  async auditFromExplorer(name: string): Promise<void> {
    await this.rightClick(await this.explorerFile(name), 'Audit This Checkpoint');
  }

  /** Runs a command from the Command Palette. */
  async runCommand(title: string): Promise<void> {
    // Keys pressed in a webview reach the window late, so this starts from the title bar.
    await this.page.locator('.command-center-center').click();
    await this.quickPick.locator('input[type=text]').fill(`>${title}`);
    await this.pick(title);
  }

  /** Clicks the quick pick's option with exactly this label. */
  async pick(label: string): Promise<void> {
    await this.quickPick.locator('.label-name').getByText(label, { exact: true }).first().click();
  }

  async reload(): Promise<void> {
    await Promise.all([this.page.waitForEvent('load'), this.runCommand('Developer: Reload Window')]);
    await this.sidePanelTab.waitFor();
  }

  async setTheme(colorScheme: 'dark' | 'light'): Promise<void> {
    await this.page.emulateMedia({ colorScheme });
    await this.page.locator(`.monaco-workbench.${colorScheme === 'dark' ? 'vs-dark' : 'vs'}`).waitFor();
  }

  async screenshot(name: string): Promise<void> {
    await this.page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });
  }

  private get sidePanelTab(): Locator {
    return this.page.locator('.activitybar').getByRole('tab', { name: 'Telltale' });
  }

  private async showView(tab: Locator): Promise<void> {
    // Clicking the open view's tab would hide it.
    if ((await tab.getAttribute('aria-selected')) !== 'true') await tab.click();
    await eventually(async () => assert.equal(await tab.getAttribute('aria-selected'), 'true'));
  }
}
