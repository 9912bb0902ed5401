import { delimiter, isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import { withHome } from '../paths';

/** Both settings read here load native code. They are machine-scoped, so that a workspace cannot set them. */
export function workerEnvironment(): NodeJS.ProcessEnv {
  const configuration = vscode.workspace.getConfiguration('telltale');
  const environment: NodeJS.ProcessEnv = { ...process.env, ORT_DISABLE_TELEMETRY: '1', ELECTRON_RUN_AS_NODE: '1' };

  const runtime = configuration.get('onnxruntimePath', '');
  if (runtime) environment.TELLTALE_ONNXRUNTIME = absolutePath(runtime, 'onnxruntimePath');

  const libraries = configuration.get<string[]>('libraryPaths', []).map((path) => absolutePath(path, 'libraryPaths'));
  if (libraries.length > 0) {
    const name = libraryVariable();
    environment[name] = [...libraries, environment[name]].filter(Boolean).join(delimiter);
  }
  return environment;
}

function libraryVariable(): string {
  if (process.platform !== 'win32') return 'LD_LIBRARY_PATH';
  // Windows usually spells it "Path", and a second spelling would hide the first.
  return Object.keys(process.env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
}

function absolutePath(path: string, setting: string): string {
  const expanded = withHome(path);
  if (isAbsolute(expanded)) return expanded;
  throw new Error(`The setting telltale.${setting} holds "${path}". Change it to an absolute path.`);
}
