import assert from 'node:assert/strict';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';

describe('Coverage', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('fashion');
    project.configure({ ...QUICK, only: ['membership.loss', 'coverage.neurons'], fuzzMutants: 300 });
  });

  it('is measured, with fuzzing, on the layers that the user ticks', async () => {
    const { report, project, quickPick } = workbench;
    await workbench.auditFromExplorer('model.onnx');
    await report.finalRisk();
    await workbench.runCommand('Telltale: Measure Coverage…');
    await workbench.pick('Coverage and fuzzing');
    await workbench.pick('Convolution 1 after Relu, 1,568 values');
    await workbench.screenshot('coverage-layers');
    await quickPick.getByRole('button', { name: 'OK' }).click();
    await eventually(() => assert.equal(project.reports().length, 2));
    await report.finalRisk();
    await report.showGallery('coverage.fuzzing');
    await workbench.screenshot('coverage-fuzzing');
    const [before, after] = project.reports().map(({ checks }) => checks.findLast(({ details }) => details?.watched));
    assert.equal(after?.id, 'coverage.fuzzing');
    const usual = before?.details?.watched as string[];
    assert.deepEqual(after.details?.watched, usual.slice(1));
  });
});
