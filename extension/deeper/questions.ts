import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Recipe } from '../../server/protocol/recipe';
import type { ReferenceSummary } from '../../server/protocol/report';
import { nounOf } from '../../server/protocol/wording';
import type { Findings } from '../../server/protocol/worker';
import type { AuditOptions } from '../jobs/audit-request';
import { commandButton, showInformation } from '../notifications';
import { isStale } from '../reports/staleness';
import { depthsAfter, describeRecipe, type Depth } from './choices';
import { canUseSlurm, slurmSettings } from './slurm';

const ON_SLURM = { label: 'On the Slurm cluster…', description: 'one task for each model, side by side' };

/** Asks how deep to go. Resolves to undefined if the user backs out, or is told why there is no deeper audit. */
export async function planDeeperAudit(
  checkpoint: string,
  { report, project }: Findings,
  onSlurm: boolean,
): Promise<AuditOptions | undefined> {
  const name = basename(checkpoint);
  const { references } = report;
  if (onSlurm && !canUseSlurm()) {
    showInformation(
      "Slurm needs a trusted workspace on a machine that has sbatch. Connect to the cluster's login node with Remote SSH.",
    );
    return undefined;
  }
  if (!references && nounOf(report.model.task) !== 'record') return untrainable(name);
  if (!references || (await isStale(project, report.model))) {
    const again = commandButton('Audit', 'telltale.audit', checkpoint);
    showInformation(`The report on ${name} is out of date. Audit it again first.`, again);
    return undefined;
  }
  if (!references.trainable) return untrainable(name);

  const answer = report.scriptRecipe ? await askAboutRecipe(report.scriptRecipe) : {};
  if (!answer) return undefined;
  const depth = await askHowMany(name, references, answer.recipe !== undefined, onSlurm);
  return (
    depth && {
      deeper: { references: depth.references, recipe: answer.recipe },
      slurm: depth.onSlurm ? slurmSettings() : undefined,
    }
  );
}

function untrainable(name: string): undefined {
  showInformation(`Telltale cannot train reference models for ${name}, so there is no deeper audit.`);
  return undefined;
}

async function askHowMany(
  name: string,
  references: ReferenceSummary,
  afresh: boolean,
  onSlurm: boolean,
): Promise<(Depth & { onSlurm: boolean }) | undefined> {
  const depths = depthsAfter(references, afresh, onSlurm);
  if (depths.length === 0) {
    showInformation(`${name} already has as many reference models as Telltale trains.`);
    return undefined;
  }
  const chosen = await vscode.window.showQuickPick<Depth | typeof ON_SLURM>(
    [...depths, ...(!onSlurm && canUseSlurm() ? [ON_SLURM] : [])],
    {
      title: `Audit ${name} deeper${onSlurm ? ' on Slurm' : ''}: how many reference models in all?`,
      placeHolder:
        afresh && references.count > 0
          ? 'A new recipe trains them all afresh, and may take longer than shown.'
          : 'More of them make the attacks sharper. Finished ones are kept if you cancel.',
    },
  );
  if (!chosen) return undefined;
  return 'references' in chosen ? { ...chosen, onSlurm } : askHowMany(name, references, afresh, true);
}

async function askAboutRecipe(recipe: Recipe): Promise<{ recipe?: Recipe } | undefined> {
  const choices: (vscode.QuickPickItem & { recipe?: Recipe })[] = [
    { label: 'Train them as the script does', detail: describeRecipe(recipe), recipe },
    { label: 'Let Telltale choose', detail: 'Each trains until it fits its records as well as your model does.' },
  ];
  return vscode.window.showQuickPick(choices, {
    title: 'Telltale trains models like yours to compare it with. How should it train them?',
    placeHolder:
      'The script\'s values would be saved in telltale.json as "recipe". One that is there already comes first.',
    // The user may have to look at the script before answering.
    ignoreFocusOut: true,
  });
}
