import { resolve } from 'node:path';
import * as vscode from 'vscode';
import { searchBoundary, withHome } from '../paths';

/** The part of the Python extension's API that names the selected environment. */
interface PythonExtension {
  environments: {
    getActiveEnvironmentPath(resource: vscode.Uri): { path: string };
    resolveEnvironment(environment: { path: string }): Promise<{ executable: { uri?: vscode.Uri } } | undefined>;
  };
}

/** Telltale's setting, else the Python extension's choice. Undefined leaves it to the search path. */
export async function interpreterFor(checkpoint: string): Promise<string | undefined> {
  const resource = vscode.Uri.file(checkpoint);
  const setting = vscode.workspace.getConfiguration('telltale', resource).get('pythonPath', '').trim();
  if (setting) {
    const folder = searchBoundary(checkpoint);
    const path = withHome(setting).replace(/^\$\{workspaceFolder\}/, () => folder);
    return /[\\/]/.test(path) ? resolve(folder, path) : path;
  }
  // Waking the Python extension takes seconds, and starts Python.
  if (/\.onnx$|\.(?:endpoint|predictions)\.json$/i.test(checkpoint)) return undefined;
  const api = await vscode.extensions.getExtension<PythonExtension>('ms-python.python')?.activate();
  const environment = await api?.environments.resolveEnvironment(api.environments.getActiveEnvironmentPath(resource));
  return environment?.executable.uri?.fsPath;
}
