import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { useWorkbench } from '../support/workbench';

const PROTECTION_MILLISECONDS = 240_000;

describe('Protecting', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('fashion');
    project.configure({ only: ['membership.loss', 'unlearning.membership'], device: 'cpu' });
  });
  const part = (name: string) => workbench.report.frame.getByTestId(name);

  it('leads from a high risk, through the remedy that the report names, to a safer checkpoint', async () => {
    const original = readFileSync(workbench.project.path('model.onnx'));
    await workbench.auditFromExplorer('model.onnx');
    assert.equal(await workbench.report.finalRisk(), 'high');
    await workbench.screenshot('protect-remedies');

    await part('remedies').getByRole('button', { name: 'Retrain with differential privacy…' }).click();
    await workbench.pick('Epsilon 8');
    await part('comparison').waitFor({ timeout: PROTECTION_MILLISECONDS });
    await workbench.screenshot('protect-comparison');
    assert.equal(await part('before').getAttribute('data-risk'), 'high');
    assert.equal(await part('conclusion').getAttribute('data-change'), 'safer');
    await part('defence')
      .getByText(/epsilon/i)
      .first()
      .waitFor();
    await workbench.waitForRow('model.dp-sgd.onnx');
    assert.ok(original.equals(readFileSync(workbench.project.path('model.onnx'))));
  });

  it('unlearns the records that are ticked in the report', async () => {
    await workbench.runCommand('View: Close All Editors');
    await (await workbench.sidePanelRow('model.onnx, High risk')).click();
    const boxes = workbench.report.part('records').getByRole('checkbox');
    for (const at of [0, 1, 2]) await boxes.nth(at).check();
    await workbench.screenshot('protect-ticked');
    await workbench.report.frame.getByRole('button', { name: 'Unlearn 3 records…' }).click();
    await workbench.pick('Fine-tune on the rest');
    await part('comparison').waitFor({ timeout: PROTECTION_MILLISECONDS });
    await workbench.screenshot('protect-unlearned');
    assert.equal(workbench.project.remembered('model.unlearn.onnx')?.forgetRows?.length, 3);
  });
});
