import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { blobs, blobsCsv, idealSpec, memoriser } from '../../support/blobs';
import { onnxModel } from '../../support/onnx';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';

describe('Comparing', () => {
  const workbench = useWorkbench((project) => {
    const train = blobs(1500, 1);
    project.write('train.csv', blobsCsv(train));
    project.write('test.csv', blobsCsv(blobs(1500, 2)));
    project.write('checkpoints/epoch_2.onnx', onnxModel(idealSpec()));
    project.write('checkpoints/epoch_10.onnx', memoriser(train));
    project.configure(QUICK);
  });
  const part = (name: string) => workbench.report.frame.getByTestId(name);
  const waitForChange = (change: string) => workbench.report.frame.locator(`[data-change=${change}]`).waitFor();

  it('stops the whole run when it is cancelled', async () => {
    const { project, notifications } = workbench;
    project.configure({ ...QUICK, only: ['membership.lira'], references: 1024 });
    await workbench.waitForRow('epoch_2.onnx, Not audited');
    await workbench.runCommand('Telltale: Compare Checkpoints by Epoch');
    await workbench.pick('checkpoints');
    await notifications.getByText('epoch_2.onnx (1 of 2)').waitFor();
    await notifications.getByRole('button', { name: 'Cancel' }).click();
    await notifications.waitFor({ state: 'hidden' });
    assert.deepEqual(project.reports(), []);
    project.configure(QUICK);
  });

  it("audits a folder's checkpoints, plots them by epoch, and opens each report", async () => {
    await workbench.rightClick(await workbench.explorerFile('checkpoints'), 'Compare Checkpoints by Epoch');
    await part('conclusion').getByText('Keep epoch 2').waitFor({ timeout: 120_000 });
    await workbench.report.waitForChart('curve');
    await workbench.screenshot('compare-epochs');

    await part('epochs').getByRole('button', { name: 'epoch_10.onnx' }).click();
    await workbench.page.getByRole('tab', { name: 'Report: epoch_10.onnx' }).waitFor();
    await workbench.runCommand('View: Close All Editors');
  });

  it('compares a row with a report that is picked from a list', async () => {
    await workbench.rightClick(await workbench.sidePanelRow('epoch_10.onnx, High risk'), 'Compare With…');
    await workbench.pick('epoch_2.onnx');
    await waitForChange('riskier');
    await workbench.runCommand('View: Close All Editors');
  });

  it('sets two selected rows side by side, the older report first, and swaps them', async () => {
    await (await workbench.sidePanelRow('epoch_2.onnx, Low risk')).click({ modifiers: ['ControlOrMeta'] });
    const leaky = await workbench.sidePanelRow('epoch_10.onnx, High risk');
    await leaky.click({ modifiers: ['ControlOrMeta'] });
    await workbench.rightClick(leaky, 'Compare Selected Reports');
    await waitForChange('riskier');

    await workbench.report.frame.getByRole('button', { name: 'Swap sides' }).first().click();
    await waitForChange('safer');
    assert.equal(await part('after').getAttribute('data-risk'), 'low');
    await workbench.screenshot('compare');
  });

  it('outlives a window reload, and exports without the records', async () => {
    await workbench.reload();
    await waitForChange('safer');
    await workbench.report.button('Export…').click();
    await workbench.pick('HTML');
    const path = workbench.quickPick.locator('input[type=text]');
    await eventually(async () => assert.match(await path.inputValue(), /comparison\.html$/));
    await workbench.quickPick.getByRole('button', { name: 'OK' }).click();
    await workbench.notifications.getByText('Exported comparison.html').waitFor();
    assert.match(workbench.project.read('comparison.html'), /"change":"safer".*"records":null/);
  });

  it('says so once a checkpoint has changed', async () => {
    appendFileSync(workbench.project.path('checkpoints/epoch_2.onnx'), 'more');
    await part('stale').getByText('epoch_2.onnx').waitFor();
  });
});
