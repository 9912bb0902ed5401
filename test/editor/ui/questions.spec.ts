import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';
import { waitForNoWorkers } from '../support/workers';

describe('Data whose names say nothing', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('health');
    renameSync(project.path('train.csv'), project.path('north.csv'));
    renameSync(project.path('test.csv'), project.path('south.csv'));
    project.configure(QUICK);
  });
  const question = (setting: string) => workbench.quickPick.getByPlaceholder(`as "${setting}"`);

  it('ends the audit quietly when its question is dismissed', async () => {
    await workbench.auditFromExplorer('model.onnx');
    await question('train').press('Escape');

    await waitForNoWorkers();
    await workbench.notifications.waitFor({ state: 'hidden' });
    assert.deepEqual(workbench.project.reports(), []);
  });

  it('asks which file is which, and remembers the answers', async () => {
    await workbench.auditFromExplorer('model.onnx');
    await question('train').waitFor();
    await workbench.screenshot('question');
    await workbench.pick('north.csv');
    await question('test').waitFor();
    await workbench.pick('south.csv');

    await workbench.report.finalRisk();
    const { train, test } = workbench.project.remembered('model.onnx') ?? {};
    assert.deepEqual({ train, test }, { train: 'north.csv', test: 'south.csv' });
  });

  it('asks nothing the second time', async () => {
    await workbench.report.button('Audit again').click();
    await eventually(() => assert.equal(workbench.project.reports().length, 2));
  });

  it('completes settings and their values in telltale.json', async () => {
    const { page, project } = workbench;
    project.write('telltale.json', '{"defaults": {\n\n}}');
    await (await workbench.explorerFile('telltale.json')).dblclick();
    await page.locator('.monaco-editor[data-uri$="telltale.json"] .view-line').nth(1).click();

    const suggestions = page.locator('.suggest-widget.visible');
    await eventually(async () => {
      // Until the JSON server has started, there is nothing to suggest.
      await page.keyboard.press('Escape');
      await page.keyboard.press('Control+Space');
      await suggestions.getByText('budget', { exact: true }).waitFor({ timeout: 3000 });
    });
    await page.keyboard.type('devi');
    await suggestions.getByText('device', { exact: true }).click();
    await suggestions.getByText('"coreml"').waitFor();
    await page.keyboard.press('Escape');
    await workbench.runCommand('File: Revert File');
  });
});
