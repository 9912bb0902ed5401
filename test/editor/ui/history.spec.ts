import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { readBuild } from '../support/build';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { rig } from '../support/rig';
import { useWorkbench } from '../support/workbench';

/** An ONNX `doc_string` field: with it the file is different, and still a model. */
const DOC_STRING = Buffer.from('\x32\x02v2', 'latin1');

describe('The reports on a checkpoint', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('health');
    project.configure({ ...QUICK, only: undefined });
  });

  it('start from the Command Palette', async () => {
    await workbench.waitForRow('model.onnx, Not audited');
    await workbench.runCommand('Telltale: Audit This Checkpoint');
    await workbench.pick('model.onnx');

    assert.equal(await workbench.report.finalRisk(), 'low');
    await workbench.waitForRow('model.onnx, Low risk');
    assert.equal(await workbench.report.part('stale').isVisible(), false);
  });

  it('export as a page that draws by itself, without the records', async () => {
    await workbench.report.button('Export…').click();
    await workbench.pick('HTML');
    await workbench.quickPick.getByText('Export HTML').waitFor();
    const path = workbench.quickPick.locator('input[type=text]');
    await eventually(async () => assert.match(await path.inputValue(), /model-report\.html$/));
    await workbench.quickPick.getByRole('button', { name: 'OK' }).click();
    await workbench.notifications.getByText('Exported model-report.html').waitFor();

    const html = workbench.project.read('model-report.html');
    assert.doesNotMatch(html, /"cells":/);
    const page = await rig().browser.newPage();
    await page.setContent(html);
    assert.equal(await page.getByTestId('verdict').getAttribute('data-risk'), 'low');
    await page.close();
  });

  it("export as a PDF, and in SACRO-ML's layout, which opens as a SACRO-ML report", async () => {
    const { project, quickPick, report } = workbench;
    const files = { 'PDF summary': 'model-summary.pdf', 'SACRO-ML report': 'model-sacroml.json' };
    for (const [format, file] of Object.entries(files)) {
      await report.button('Export…').click();
      await workbench.pick(format);
      await eventually(async () =>
        assert.ok((await quickPick.locator('input[type=text]').inputValue()).endsWith(file)),
      );
      await quickPick.getByRole('button', { name: 'OK' }).click();
      await workbench.notifications.getByText(`Exported ${file}`).waitFor();
    }
    assert.match(project.read('model-summary.pdf'), /^%PDF-/);

    await workbench.rightClick(await workbench.explorerFile('model-sacroml.json'), 'Open SACRO-ML Report');
    await report.frame.getByTestId('imported').waitFor();
    await workbench.screenshot('sacroml');
    await workbench.runCommand('View: Close Editor');
  });

  it('turn stale, and stop saying "low", when the checkpoint changes', async () => {
    appendFileSync(workbench.project.path('model.onnx'), DOC_STRING);
    await workbench.report.part('stale').waitFor();
    await workbench.waitForRow('model.onnx, Stale (was low)');
    await workbench.screenshot('stale');
  });

  it('are still stale after a window reload', async () => {
    await workbench.reload();
    await workbench.report.part('verdict').waitFor();
    assert.equal(await workbench.report.part('stale').isVisible(), true);
  });

  it('keep the earlier report beneath the new one', async () => {
    workbench.project.configure({ ...QUICK, only: ['membership.loss', 'structure'] });
    await workbench.rightClick(await workbench.sidePanelRow('model.onnx, Stale'), 'Audit This Checkpoint');
    await workbench.report.part('stale').waitFor({ state: 'hidden' });
    await workbench.report.finalRisk();

    await (await workbench.sidePanelRow('model.onnx')).locator('.monaco-tl-twistie').click();
    await (await workbench.sidePanelRow(/^Stale \(was low\)/)).click();
    await workbench.report.part('notice').getByText('This is not the latest report').waitFor();
    await workbench.report.part('stale').waitFor();
  });

  it('never fall back on an older verdict when the latest is damaged', async () => {
    const { project } = workbench;
    project.write(`.telltale/reports/${project.reports()[1].id}/report.json`, '{');
    await workbench.waitForRow('model.onnx, Unreadable report');
  });

  it('include those that the command line makes', async () => {
    const { project } = workbench;
    project.addExample('fashion', 'other');
    project.write('other/telltale.json', JSON.stringify({ defaults: QUICK }));
    const cli = join(readBuild().extension, 'dist', 'cli.js');
    execFileSync(process.execPath, [cli, 'audit', 'model.onnx'], { cwd: project.path('other'), stdio: 'pipe' });
    await workbench.waitForRow('model.onnx, High risk');
  });
});
