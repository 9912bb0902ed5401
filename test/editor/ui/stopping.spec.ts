import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { eventually } from '../support/eventually';
import { commandLineOf, signal } from '../support/processes';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';
import { freezeWorker, waitForNoWorkers } from '../support/workers';

describe('An audit that stops early', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('fashion');
    project.write('truncated.onnx', readFileSync(project.path('model.onnx')).subarray(0, 5000));
    project.configure(QUICK);
  });

  async function auditAgainAndFreeze(): Promise<number> {
    const [worker] = await Promise.all([freezeWorker(), workbench.report.button('Audit again').click()]);
    await workbench.report.part('progress').waitFor();
    return worker;
  }

  async function dismissOnlyMessage(expected: RegExp): Promise<void> {
    await workbench.notifications.filter({ hasText: expected }).waitFor();
    await eventually(async () => assert.equal(await workbench.notifications.count(), 1));
    await workbench.runCommand('Notifications: Clear All Notifications');
  }

  it('shows progress, and is cancelled from its notification', async () => {
    await Promise.all([freezeWorker(), workbench.auditFromExplorer('model.onnx')]);
    const progress = workbench.notifications.filter({ hasText: 'Auditing model.onnx' });
    await progress.getByRole('button', { name: 'Cancel' }).click();

    await waitForNoWorkers();
    await workbench.notifications.waitFor({ state: 'hidden' });
    assert.deepEqual(workbench.project.reports(), []);
  });

  it('can be started again from the editor title', async () => {
    await (await workbench.explorerFile('model.onnx')).click();
    await workbench.page.locator('.editor-actions').getByRole('button', { name: 'Audit This Checkpoint' }).click();
    await workbench.report.finalRisk();
  });

  it('is cancelled from the report, which says that it is the earlier one', async () => {
    await auditAgainAndFreeze();
    await workbench.report.button('Cancel').click();

    await waitForNoWorkers();
    await workbench.report.part('notice').getByText('cancelled. This report is from an earlier audit').waitFor();
    assert.equal(workbench.project.reports().length, 1);
  });

  it('leaves the editor and the earlier report intact when its worker dies', async () => {
    const earlier = workbench.project.reports();
    signal(await auditAgainAndFreeze(), 'SIGKILL');

    await dismissOnlyMessage(/The audit of model\.onnx crashed/);
    await workbench.report.part('notice').getByText('crashed').waitFor();
    assert.equal(await workbench.report.finalRisk(), earlier[0].verdict.risk);
    assert.deepEqual(workbench.project.reports(), earlier);

    await workbench.report.button('Audit again').click();
    await eventually(() => assert.equal(workbench.project.reports().length, 2));
    await workbench.report.part('notice').waitFor({ state: 'hidden' });
  });

  it('gives one message for a truncated checkpoint, naming it', async () => {
    await workbench.auditFromExplorer('truncated.onnx');
    await dismissOnlyMessage(/truncated\.onnx: .*ONNX/);
  });

  it('leaves no worker behind when the window reloads', async () => {
    await auditAgainAndFreeze();
    await workbench.reload();
    await waitForNoWorkers();
  });

  it('leaves no worker behind, and loses no report, when the window closes', async () => {
    const earlier = workbench.project.reports();
    await workbench.report.finalRisk();
    const worker = await auditAgainAndFreeze();
    await workbench.page.goto('about:blank');

    await eventually(() => assert.deepEqual(commandLineOf(worker), []));
    assert.deepEqual(workbench.project.reports(), earlier);
    await workbench.open();
  });
});
