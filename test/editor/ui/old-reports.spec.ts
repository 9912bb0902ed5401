import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { FIXTURES } from '../../support/folder';
import { OLD_PROJECT } from '../../support/old-project';
import { useWorkbench } from '../support/workbench';

describe('A report by the first build that stored any', () => {
  const workbench = useWorkbench((project) => {
    for (const [name, content] of Object.entries(OLD_PROJECT)) project.write(name, content);
    const fixture = join(FIXTURES, 'old-reports', '1-first');
    cpSync(join(fixture, 'telltale.json'), project.path('telltale.json'));
    cpSync(join(fixture, 'report'), project.path('.telltale/reports/old'), { recursive: true });
  });

  it('is listed, and opens', async () => {
    await (await workbench.sidePanelRow('model.onnx, High risk')).click();
    assert.equal(await workbench.report.finalRisk(), 'high');
    assert.equal(await workbench.report.part('stale').isVisible(), false);
  });
});
