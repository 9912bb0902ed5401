import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import type { ComparedReports } from '../../server/protocol/comparison';
import { checkpointsOfRun } from '../../server/protocol/run-folder';
import { plural } from '../../server/protocol/wording';
import type { Progress } from '../../server/protocol/worker';
import { auditRequest } from '../jobs/audit-request';
import type { Audits } from '../jobs/audits';
import { showAuditFailure } from '../jobs/failures';
import { ProgressNotification } from '../jobs/progress-notification';
import { ask } from '../jobs/questions';
import type { Outcome, Supervisor, Update } from '../jobs/supervisor';
import { showInformation, withoutIcons } from '../notifications';
import { normalPath } from '../paths';
import type { Catalog } from '../reports/catalog';
import { isStale } from '../reports/staleness';
import { parseTarget } from '../targets';

/** The checkpoints of a selection, of a folder, or beside a lone checkpoint. With no argument the user picks a folder. */
export async function chooseRun(catalog: Catalog, clicked: unknown, selection: unknown): Promise<string[] | undefined> {
  const given = (Array.isArray(selection) && selection.length > 0 ? selection : [clicked]).flatMap(
    (argument) => parseTarget(argument)?.checkpoint ?? [],
  );
  const listed = (await catalog.checkpoints()).map(({ path }) => path);
  if (given.length > 0)
    return checkpointsOfRun(given.length === 1 && listed.includes(given[0]) ? [dirname(given[0])] : given);
  const runs = [...new Set(listed.map((path) => dirname(path)))]
    .map((folder) => ({ folder, size: listed.filter((path) => dirname(path) === folder).length }))
    .filter(({ size }) => size >= 2)
    .map(({ folder, size }) => ({
      label: withoutIcons(vscode.workspace.asRelativePath(folder)),
      description: plural(size, 'checkpoint'),
      folder,
    }));
  if (runs.length === 0) {
    showInformation('No folder holds two checkpoints. Select them in the Explorer, and right-click.');
    return undefined;
  }
  const picked = await vscode.window.showQuickPick(runs, { title: "Compare which folder's checkpoints?" });
  return picked && checkpointsOfRun([picked.folder]);
}

/** Audits a run's checkpoints one after another, under one progress bar and without opening each report. */
export class RunAudit {
  private readonly cancellation = new vscode.CancellationTokenSource();
  /** The checkpoints share their data, so each question is put once. */
  private readonly answers = new Map<string, string[]>();

  constructor(
    private readonly supervisor: Supervisor,
    private readonly audits: Audits,
    private readonly catalog: Catalog,
  ) {}

  /** Cancelling keeps the reports made so far. */
  async run(checkpoints: string[]): Promise<Required<ComparedReports>> {
    const folders = new Map<string, string | undefined>();
    for (const checkpoint of checkpoints) folders.set(checkpoint, await this.currentReport(checkpoint));
    const pending = checkpoints.filter((checkpoint) => !folders.get(checkpoint));
    if (pending.length > 0) await this.auditAll(pending, folders);
    return {
      kind: 'run',
      folders: [...folders.values()].filter((folder) => folder !== undefined),
      missing: checkpoints.filter((checkpoint) => !folders.get(checkpoint)).map((checkpoint) => basename(checkpoint)),
    };
  }

  private async auditAll(pending: string[], folders: Map<string, string | undefined>): Promise<void> {
    const notification = new ProgressNotification(`Auditing ${plural(pending.length, 'checkpoint')}`, () =>
      this.cancellation.cancel(),
    );
    try {
      for (const [at, checkpoint] of pending.entries()) {
        if (this.cancellation.token.isCancellationRequested) break;
        const progress = ({ stage, fraction }: Progress): void =>
          notification.report({
            stage: `${basename(checkpoint)} (${at + 1} of ${pending.length}): ${stage}`,
            fraction: (at + fraction) / pending.length,
          });
        if (this.audits.running.has(checkpoint)) await this.audits.run(checkpoint, {});
        folders.set(checkpoint, await this.currentReport(checkpoint));
        if (folders.get(checkpoint)) continue;
        const outcome = await this.audit(checkpoint, progress);
        showAuditFailure(checkpoint, outcome);
        this.catalog.refresh();
        if (outcome.type === 'audited') folders.set(checkpoint, normalPath(outcome.folder));
        // A fault in the data or the settings would only come up again for every checkpoint.
        else if (outcome.type !== 'error' || !outcome.message.split(': ')[0].endsWith(basename(checkpoint))) break;
      }
    } finally {
      notification.close();
    }
  }

  private async currentReport(checkpoint: string): Promise<string | undefined> {
    const latest = (await this.catalog.reportsOn(checkpoint)).at(0);
    return latest?.state === 'readable' && !(await isStale(latest.project, latest.model)) ? latest.folder : undefined;
  }

  private async audit(checkpoint: string, progress: (progress: Progress) => void): Promise<Outcome> {
    const receive = async (update: Update): Promise<void> => {
      if (update.type === 'progress') progress(update.progress);
      if (update.type !== 'question' && update.type !== 'estimate') return;
      const values = await this.answerTo(update, checkpoint);
      if (values) job.answer(values);
      else job.cancel();
    };
    const order = { type: 'audit', request: auditRequest(checkpoint, {}) } as const;
    const job = this.supervisor.start(order, (update) => void receive(update).catch(job.cancel), checkpoint);
    const subscription = this.cancellation.token.onCancellationRequested(job.cancel);
    return job.outcome.finally(() => subscription.dispose());
  }

  private async answerTo(
    update: Extract<Update, { type: 'question' | 'estimate' }>,
    checkpoint: string,
  ): Promise<string[] | undefined> {
    const key =
      update.type === 'question' ? JSON.stringify([update.question.setting, update.question.options]) : update.estimate;
    const values =
      this.answers.get(key) ??
      (update.type === 'question'
        ? await ask(update.question, checkpoint, this.cancellation.token)
        : await agreeTo(update.estimate));
    if (values) this.answers.set(key, values);
    return values;
  }
}

async function agreeTo(estimate: string): Promise<string[]> {
  const question = 'Run this check on each checkpoint?';
  return (await vscode.window.showInformationMessage(question, { modal: true, detail: estimate }, 'Run'))
    ? ['yes']
    : [];
}
