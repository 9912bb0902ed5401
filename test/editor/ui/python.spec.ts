import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';
import { waitForNoWorkers } from '../support/workers';

const PYTHON = join(__dirname, '..', '..', '..', '.cache', 'python', 'bin', 'python');

/** As people write them: two classes, and training at the top level. */
const SCRIPT = `
import joblib
import pandas as pd
import torch
from sklearn.datasets import make_classification
from sklearn.ensemble import RandomForestClassifier
from torch import nn


class Baseline(nn.Module):
    def __init__(self):
        super().__init__()
        self.linear = nn.Linear(20, 2)

    def forward(self, x):
        return self.linear(x)


class Classifier(nn.Module):
    def __init__(self):
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(20, 64), nn.ReLU(), nn.Linear(64, 2))

    def forward(self, x):
        return self.layers(x)


X, y = make_classification(1200, flip_y=0.4, random_state=0)
table = pd.DataFrame(X.round(3)).add_prefix("x").assign(label=y)
train, test = table[:600], table[600:]
train.to_csv("train.csv", index=False)
test.to_csv("test.csv", index=False)
features = train.drop(columns="label")
joblib.dump(RandomForestClassifier(20, random_state=0).fit(features, train.label), "forest.joblib")

torch.manual_seed(0)
model = Classifier()
optimiser = torch.optim.Adam(model.parameters(), 0.01)
for _ in range(300):
    optimiser.zero_grad()
    nn.functional.cross_entropy(model(torch.tensor(features.values).float()), torch.tensor(y[:600])).backward()
    optimiser.step()
torch.save(model.state_dict(), "weights.pt")
print("trained", file=open("runs.log", "a"))
`;

(existsSync(PYTHON) || process.env.CI ? describe : describe.skip)('Checkpoints that need Python', () => {
  const workbench = useWorkbench((project) => {
    project.write('train.py', SCRIPT);
    execFileSync(PYTHON, ['train.py'], { cwd: project.folder });
    project.write('.vscode/settings.json', JSON.stringify({ 'telltale.pythonPath': PYTHON }));
    project.configure({ ...QUICK, forestSeconds: 5 });
  });
  const answer = (name: string) => workbench.dialog.getByRole('button', { name }).click();
  const waitForReports = (count: number) => eventually(() => assert.equal(workbench.project.reports().length, count));

  it('lists them in the side panel', async () => {
    await workbench.waitForRow('forest.joblib, Not audited');
    await workbench.waitForRow('weights.pt, Not audited');
  });

  it('ends the audit quietly when the user will not have a pickle loaded', async () => {
    await workbench.auditFromExplorer('forest.joblib');
    await workbench.dialog.getByText('Run the code in forest.joblib?').waitFor();
    await workbench.screenshot('consent');
    await answer('Cancel');
    await waitForNoWorkers();
    assert.deepEqual(workbench.project.reports(), []);
  });

  it('audits a .joblib after a yes, and asks again only once the file has changed', async () => {
    await workbench.auditFromExplorer('forest.joblib');
    await answer('Load and Audit');
    assert.equal(await workbench.report.finalRisk(), 'high');
    await workbench.waitForRow('forest.joblib, High risk');
    await workbench.screenshot('joblib');
    await workbench.report.button('Audit again').click();
    await waitForReports(2);

    appendFileSync(workbench.project.path('forest.joblib'), '\n');
    await workbench.auditFromExplorer('forest.joblib');
    await answer('Cancel');
    await workbench.runCommand('View: Close All Editors');
  });

  it("rebuilds the forest's rows on request", async () => {
    await workbench.runCommand('Telltale: Reconstruct Training Records…');
    await workbench.pick('forest.joblib');
    await workbench.pick("From a forest's counts");
    await answer('Load and Audit');
    await waitForReports(3);
    await workbench.report.finalRisk();
    await workbench.report.showGallery('reconstruction.forest');
    await workbench.screenshot('reconstruction-forest');
    await workbench.runCommand('View: Close All Editors');
  });

  it("offers a state dict's classes, audits it without running the script, and remembers the class", async () => {
    await workbench.auditFromExplorer('weights.pt');
    const choice = workbench.quickPick.locator('.label-name').getByText(/Classifier/);
    await choice.waitFor();
    await workbench.screenshot('model-class');
    await choice.click();
    await answer('Load and Audit');
    await waitForReports(4);
    await workbench.waitForRow('weights.pt, High risk');
    assert.match(JSON.stringify(workbench.project.remembered('weights.pt')), /Classifier/);
    assert.equal(workbench.project.read('runs.log'), 'trained\n');
  });
});
