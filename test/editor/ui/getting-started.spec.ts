import assert from 'node:assert/strict';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';

describe('Getting Started', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('health', 'mine');
    project.configure(QUICK);
  });

  /** Opens the walkthrough at a step, checks that the step's page shows, and presses its button. */
  async function takeStep(id: string, heading: string, button: string): Promise<void> {
    await workbench.runCommand('View: Close All Editor Groups');
    await workbench.runCommand('Telltale: Get Started');
    await step(id).locator('.step-title').click();
    assert.equal(await step(id).locator('.codicon.complete').count(), 0);
    const page = workbench.page.frameLocator('iframe.webview.ready:visible').frameLocator('iframe#active-frame');
    await page.getByRole('heading', { name: heading }).waitFor();
    await workbench.screenshot(`walkthrough-${id}`);
    await step(id).getByRole('button', { name: button, exact: true }).click();
  }

  const step = (id: string) => workbench.page.locator(`.getting-started-step[data-step-id$="#${id}"]`);

  it('does not open by itself', async () => {
    await workbench.waitForRow('model.onnx');
    assert.equal(await workbench.page.locator('.editor-group-container .tab').count(), 0);
  });

  it('audits the example', async () => {
    await takeStep('example', 'Does it leak, and whose data?', 'Try the Example');
    assert.equal(await workbench.report.finalRisk(), 'high');
  });

  it('opens a script with warnings and quick fixes', async () => {
    await takeStep('diagnostics', 'Before you train', 'Try the Diagnostics');
    await workbench.code.warnings.first().waitFor({ state: 'attached' });
    await (await workbench.code.quickFixes()).first().waitFor();
    await workbench.screenshot('walkthrough-quick-fix');
    await workbench.page.keyboard.press('Escape');
    await workbench.runCommand('View: Revert and Close Editor');
  });

  it("audits the user's own model", async () => {
    await takeStep('audit', 'What an audit needs', 'Audit a Checkpoint');
    await workbench.quickPick.getByRole('option', { name: /mine/ }).click();
    await eventually(() => assert.equal(workbench.project.reports().length, 1));
    await workbench.report.finalRisk();
  });

  it('offers the ways to protect it', async () => {
    await takeStep('protect', 'From a finding to a fix', 'Protect a Checkpoint');
    await workbench.quickPick.getByRole('option', { name: /mine/ }).click();
    await workbench.quickPick.getByRole('option', { name: /DP-SGD/ }).waitFor();
    await workbench.page.keyboard.press('Escape');
  });

  it('opens the manual, whose picture shows and whose links lead on', async () => {
    await takeStep('manual', 'The same audit in CI', 'Open the Manual');
    const preview = workbench.page.frameLocator('iframe.webview.ready:visible').frameLocator('iframe#active-frame');
    const picture = preview.getByRole('img').first();
    await eventually(async () => assert.ok(await picture.evaluate((image: HTMLImageElement) => image.naturalWidth)));
    await workbench.screenshot('manual');
    await preview.getByRole('link', { name: 'Devices', exact: true }).click();
    await preview.getByRole('heading', { name: 'CUDA' }).waitFor();
  });

  it('has then ticked every step', async () => {
    await workbench.runCommand('Telltale: Get Started');
    const ticks = workbench.page.locator('.getting-started-step .codicon.complete');
    await eventually(async () => assert.equal(await ticks.count(), 5));
  });

  it("leaves no dead link or picture on the extension's page", async () => {
    await workbench.runCommand('View: Close All Editor Groups');
    await workbench.runCommand('Extensions: Show Installed Extensions');
    await workbench.page.locator('.extension-list-item').getByText('Telltale', { exact: true }).first().click();
    const details = workbench.page.frameLocator('iframe.webview.ready:visible').frameLocator('iframe#active-frame');
    await details.getByText('Telltale: Open the Manual').waitFor();
    await workbench.screenshot('details');
    assert.equal(await details.locator('img, a:not([href])').count(), 0);
  });
});
