import { rm } from 'node:fs/promises';
import * as vscode from 'vscode';
import { messageOf } from '../../server/protocol/errors';
import { isInside } from '../../server/protocol/inside';
import type { Audits } from '../jobs/audits';
import { normalPath, resolveReportPath, workspaceFolderOf } from '../paths';
import { findCheckpoints, findProjects } from './discovery';
import { listReports, type StoredReport } from './store';
import { CatalogWatcher } from './watcher';

export interface Checkpoint {
  path: string;
  /** Newest first. */
  reports: StoredReport[];
}

/** Projects audited from this window. A search of the workspace misses those outside it, such as the example. */
const AUDITED_PROJECTS_KEY = 'auditedProjects';

/** The checkpoints and their stored reports: read on first use, and kept up to date from then on. */
export class Catalog implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly subscription: vscode.Disposable;
  private watcher?: CatalogWatcher;
  private scanned?: Promise<Checkpoint[]>;
  readonly onDidChange = this.changes.event;

  constructor(
    private readonly memory: vscode.Memento,
    audits: Audits,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.subscription = audits.onDidChange((event) => {
      if (event.type !== 'ended') return;
      if (event.outcome.type === 'audited') this.include(event.outcome.findings.project);
      if (event.outcome.type === 'protected') this.include(event.outcome.project);
    });
  }

  checkpoints(): Promise<Checkpoint[]> {
    return (this.scanned ??= this.scan());
  }

  async reportsOn(checkpoint: string): Promise<StoredReport[]> {
    return (await this.checkpoints()).find(({ path }) => path === checkpoint)?.reports ?? [];
  }

  /** Removes the folder only if it is a listed report's. */
  async deleteReport(folder: string): Promise<void> {
    const reports = (await this.checkpoints()).flatMap((checkpoint) => checkpoint.reports);
    if (reports.some((report) => report.folder === folder)) await rm(folder, { recursive: true, force: true });
    this.refresh();
  }

  refresh(): void {
    this.scanned = undefined;
    this.changes.fire();
  }

  dispose(): void {
    this.subscription.dispose();
    this.watcher?.dispose();
    this.changes.dispose();
  }

  private auditedProjects(): string[] {
    return this.memory.get<string[]>(AUDITED_PROJECTS_KEY, []);
  }

  private include(project: string): void {
    void this.memory.update(AUDITED_PROJECTS_KEY, [...new Set([...this.auditedProjects(), normalPath(project)])]);
    this.refresh();
  }

  private async scan(): Promise<Checkpoint[]> {
    this.watcher ??= new CatalogWatcher(() => this.refresh());
    const [found, foundProjects] = await Promise.all([findCheckpoints(), findProjects()]);
    const projects = [...new Set([...foundProjects, ...this.auditedProjects()])];
    const reports = (await Promise.all(projects.map((project) => this.reportsIn(project)))).flat();
    reports.sort((a, b) => b.time - a.time);

    // A deleted checkpoint stays listed while it has reports, so that they can still be read and deleted.
    const paths = [...new Set([...found, ...reports.flatMap((report) => report.checkpoint ?? [])])];
    paths.sort((a, b) => a.localeCompare(b, undefined, { numeric: true }));
    this.watcher.track(
      [...paths, ...reports.flatMap(pathsBehind)],
      projects.filter((project) => !workspaceFolderOf(project)),
    );
    return paths.map((path) => ({ path, reports: reports.filter((report) => mayConcern(report, path)) }));
  }

  private async reportsIn(project: string): Promise<StoredReport[]> {
    try {
      return await listReports(project);
    } catch (error) {
      this.log.error(`Could not list the reports in ${project}: ${messageOf(error)}`);
      return [];
    }
  }
}

/** A report too damaged to name its checkpoint may be the latest on any of its project's, so it counts for them all. */
function mayConcern(report: StoredReport, checkpoint: string): boolean {
  return report.checkpoint ? report.checkpoint === checkpoint : isInside(report.project, checkpoint);
}

function pathsBehind(report: StoredReport): string[] {
  const files = report.state === 'readable' ? report.model.files : [];
  return [report.folder, ...files.flatMap((file) => resolveReportPath(report.project, file.path) ?? [])];
}
