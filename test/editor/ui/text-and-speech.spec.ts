import assert from 'node:assert/strict';
import { completionsFiles, LEAKED_LINE } from '../../support/completions';
import type { Files } from '../../support/folder';
import { leakingTextFiles } from '../../support/text-project';
import { transcriptsProject } from '../../support/transcripts';
import { eventually } from '../support/eventually';
import { useWorkbench, type Workbench } from '../support/workbench';

function useFiles(files: () => Files): Workbench {
  return useWorkbench((project) => {
    for (const [name, contents] of Object.entries(files())) project.write(name, contents);
  });
}

async function auditAsHigh(workbench: Workbench, target: string, picture: string, heading: string): Promise<void> {
  await workbench.auditFromExplorer(target);
  assert.equal(await workbench.report.finalRisk(), 'high');
  await workbench.screenshot(`${picture}-verdict`);
  await workbench.report.showSection(heading);
  await workbench.screenshot(picture);
}

describe('A language model', () => {
  const workbench = useFiles(leakingTextFiles);

  it('is audited from its folder, and its most exposed texts are tinted', async () => {
    // A menu that is opened before the extension has looked for models lacks the entry.
    await (await workbench.sidePanelRow(/^model\.onnx/)).first().waitFor();
    await auditAsHigh(workbench, 'model', 'text', 'The most exposed texts');
    const passage = workbench.report.frame.locator('.passage:has(.tint)').first();
    assert.ok(workbench.project.read('train.txt').includes((await passage.textContent()) ?? 'no passage'));
  });
});

describe('Saved completions', () => {
  const workbench = useFiles(() => completionsFiles(true));

  it('show what they repeat, and a click opens its line in the corpus', async () => {
    await auditAsHigh(workbench, 'completions.jsonl', 'reproduction', 'Reproduction');
    await workbench.report.frame.locator('.passage .opens').first().click();
    await workbench.page.getByRole('tab', { name: /^train\.txt/, selected: true }).waitFor();
    const position = workbench.page.locator('[id="status.editor.selection"]');
    await eventually(async () => assert.match((await position.textContent()) ?? '', new RegExp(`Ln ${LEAKED_LINE},`)));
    await workbench.screenshot('reproduction-source');
  });
});

describe("A recogniser's transcripts", () => {
  const workbench = useFiles(transcriptsProject);

  it('are audited by speaker', async () => {
    await auditAsHigh(workbench, 'asr.transcripts.json', 'speech', 'The most exposed speakers');
    await workbench.waitForRow('asr.transcripts.json, High risk');
  });
});
