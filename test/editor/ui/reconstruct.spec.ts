import assert from 'node:assert/strict';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';

describe('Reconstructions', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('fashion');
    project.configure({
      ...QUICK,
      only: ['membership.loss', 'reconstruction.features'],
      featureImages: 4,
      featureIterations: 200,
      gradientIterations: 400,
      gradientSweep: [1],
      diffusionClassifiers: 30,
      diffusionImages: 10,
      diffusionEpochs: 10,
      diffusionSteps: 400,
      diffusionWidth: 64,
      diffusionTargets: 5,
    });
  });

  async function choose(kind: string): Promise<void> {
    await workbench.report.button('Reconstruct…').click();
    await workbench.pick(kind);
  }

  /** Waits for the next report, and shows the check's gallery in it. */
  async function finished(name: string, reports: number) {
    const { report, project } = workbench;
    await eventually(() => assert.equal(project.reports().length, reports));
    await report.finalRisk();
    await report.showGallery(`reconstruction.${name}`);
    await workbench.screenshot(`reconstruction-${name}`);
    return project.reports()[reports - 1];
  }

  it('start from a layer that the user picks', async () => {
    await workbench.auditFromExplorer('model.onnx');
    await workbench.report.finalRisk();
    await choose("From a layer's output");
    const last = workbench.quickPick.getByRole('option', { name: /Dense layer 2/ });
    await last.click();
    const { settings, checks } = await finished('features', 2);
    const layers = checks.find(({ id }) => id === 'reconstruction.features')?.details?.layers as Record<
      string,
      string
    >[];
    assert.equal(settings.layer, layers.find(({ description }) => description.startsWith('Dense layer 2'))?.name);
  });

  it('show a preview while they converge, and take it away at the end', async () => {
    const preview = workbench.report.part('preview').getByText(/^So far/);
    await choose('From a training update');
    await preview.waitFor();
    await workbench.screenshot('reconstruction-preview');
    await finished('gradients', 3);
    await preview.waitFor({ state: 'hidden' });
  });

  it('give a time estimate before diffusion starts', async () => {
    await choose('From the weights, by diffusion');
    await workbench.dialog.getByText(/second|minute/).waitFor();
    await workbench.screenshot('reconstruction-estimate');
    await workbench.dialog.getByRole('button', { name: 'Start' }).click();
    await finished('diffusion', 4);
  });
});
