import { stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import * as vscode from 'vscode';
import { isCheckpoint } from '../../server/protocol/checkpoints';
import { isInside } from '../../server/protocol/inside';
import { REPORTS_FOLDER, STORE_FOLDER } from '../../server/protocol/report';
import { isForeign } from './own-files';

/** Saving a checkpoint makes a burst of events. */
const QUIET_MILLISECONDS = 300;

/** Calls back when checkpoints, their weights or their reports may have changed. */
export class CatalogWatcher implements vscode.Disposable {
  private readonly disposables: vscode.Disposable[] = [];
  private readonly outsideProjects = new Set<string>();
  private paths: string[] = [];
  private timer?: NodeJS.Timeout;

  constructor(private readonly onChange: () => void) {
    // External weights may have any name, and moving a folder makes no event for the files inside it.
    this.watch('**/*');
    this.disposables.push(
      vscode.workspace.onDidChangeWorkspaceFolders(() => this.schedule()),
      // Watchers miss what a cluster job writes to a network drive.
      vscode.window.onDidChangeWindowState(({ focused }) => focused && this.schedule()),
    );
  }

  /** Names the files now listed, and the projects that lie outside the workspace. */
  track(paths: string[], outsideProjects: string[]): void {
    this.paths = paths;
    for (const project of outsideProjects.filter((project) => !this.outsideProjects.has(project))) {
      this.outsideProjects.add(project);
      // Never recursively: a lone checkpoint's project can be the user's home folder.
      for (const folder of [project, join(project, STORE_FOLDER, REPORTS_FOLDER)]) {
        this.watch(new vscode.RelativePattern(vscode.Uri.file(folder), '*'));
      }
    }
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(...this.disposables).dispose();
  }

  private watch(pattern: vscode.GlobPattern): void {
    const watcher = vscode.workspace.createFileSystemWatcher(pattern);
    watcher.onDidChange((uri) => this.matters(uri) && this.schedule());
    watcher.onDidDelete((uri) => this.matters(uri) && this.schedule());
    watcher.onDidCreate(async (uri) => (this.matters(uri) || (await isOwnFolder(uri))) && this.schedule());
    this.disposables.push(watcher);
  }

  private matters(uri: vscode.Uri): boolean {
    if (isForeign(uri)) return false;
    const path = uri.fsPath;
    return (
      isCheckpoint(path) ||
      path.includes(`${sep}${STORE_FOLDER}${sep}${REPORTS_FOLDER}`) ||
      this.paths.some((tracked) => isInside(path, tracked))
    );
  }

  private schedule(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(this.onChange, QUIET_MILLISECONDS);
  }
}

async function isOwnFolder(uri: vscode.Uri): Promise<boolean> {
  return !isForeign(uri) && (await stat(uri.fsPath).catch(() => undefined))?.isDirectory() === true;
}
