import assert from 'node:assert/strict';
import { blobsCsv } from '../../support/blobs';
import { arraySizes, queue, setPartition, slurm } from '../../support/slurm';
import { noisyTable, overfittedMlp } from '../../support/trained-mlp';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';

(process.env.TELLTALE_TEST_SLURM ? describe : describe.skip)('On Slurm (npm run test:slurm)', () => {
  const [members, unseen] = [1, 2].map((seed) => noisyTable(300, seed));
  let model: Uint8Array;
  before(async () => {
    process.env.ORT_DISABLE_TELEMETRY = '1';
    model = await overfittedMlp(members);
    setPartition('DOWN');
  });
  const workbench = useWorkbench((project) => {
    project.write('model.onnx', model);
    project.write('train.csv', blobsCsv(members));
    project.write('test.csv', blobsCsv(unseen));
    project.configure({ ...QUICK, preprocessing: 'raw' });
  });

  it('shows the queue in the report, and Cancel empties it', async () => {
    const { report, quickPick } = workbench;
    await workbench.auditFromExplorer('model.onnx');
    await report.finalRisk();
    await report.button('Audit deeper…').click();
    await quickPick.getByText('On the Slurm cluster…').waitFor();
    await workbench.screenshot('slurm-choice');
    await workbench.pick('On the Slurm cluster…');
    await quickPick.getByText(/deeper on Slurm/).waitFor();
    await workbench.pick('8 reference models');
    await report.frame.getByText(/Slurm job \d+: 0 running, 8 waiting/).waitFor();
    await workbench.screenshot('slurm-waiting');
    await report.button('Cancel').click();
    await eventually(() => assert.deepEqual(queue(), []));
  });

  it('offers to resubmit a task that keeps failing, and submits that one alone', async () => {
    const { project, notifications } = workbench;
    await workbench.runCommand('Telltale: Audit Deeper on Slurm…');
    await workbench.pick('8 reference models');
    await eventually(() => assert.equal(queue().length, 8));
    const spared = queue().slice(1);
    for (let attempt = 0; attempt < 3; attempt++) {
      await eventually(() => assert.equal(queue().length, 8));
      slurm('scancel', queue().find(({ id }) => !spared.some((task) => task.id === id)).id);
    }
    setPartition('UP');
    const failure = notifications.filter({ hasText: '1 of 8 models could not be trained in 3 attempts' });
    await failure.waitFor({ timeout: 180_000 });
    await workbench.screenshot('slurm-failed');
    await failure.getByRole('button', { name: 'Resubmit' }).click();
    await eventually(() => assert.equal(project.reports()[1]?.references?.count, 8));
    assert.equal(arraySizes().at(-1), 1);
  });
});
