import type { Workbench } from '../test/editor/support/workbench';
import { withEditor } from './editor';
import type { BenchRow } from './row';

const RUNS = 5;
const TARGET_MILLISECONDS = 100;

/** VS Code's own figure, which covers loading the bundle and calling `activate`. Each run has a new extension host. */
export function benchActivation(): Promise<BenchRow[]> {
  return withEditor(async (workbench) => {
    const times = [];
    for (let run = 0; run < RUNS; run++) {
      if (run > 0) await workbench.create();
      times.push(await activationIn(workbench));
    }
    const median = times.toSorted((a, b) => a - b)[RUNS >> 1];
    return [
      {
        name: `Activation in code-server, loading the bundle included (median of ${RUNS})`,
        measured: `${median} ms (${times.join(', ')})`,
        target: `under ${TARGET_MILLISECONDS} ms`,
        met: median < TARGET_MILLISECONDS,
      },
    ];
  });
}

async function activationIn(workbench: Workbench): Promise<number> {
  workbench.project.addExample('fashion');
  await workbench.open();
  await workbench.waitForRow('model.onnx');
  await workbench.runCommand('Developer: Show Running Extensions');
  const row = workbench.page.locator('.runtime-extensions-editor .monaco-list-row', { hasText: 'Telltale' });
  const text = await row.locator('.activation-time').innerText();
  await workbench.close();
  const milliseconds = /(\d+)\s*ms/.exec(text)?.[1];
  if (!milliseconds) throw new Error(`VS Code gives no activation time in "${text}".`);
  return Number(milliseconds);
}
