import { dirname } from 'node:path';
import * as vscode from 'vscode';
import { weightsIn } from '../../server/protocol/model-folder';
import { findOwnFiles } from './own-files';

const MARKERS = '**/{tokenizer.json,adapter_config.json,vocab.json}';
/** A trainer writes the weights some time after the tokenizer. */
const WATCHED = '**/{tokenizer.json,adapter_config.json,vocab.json,*.safetensors,*.onnx}';

/** Tells the Explorer's menu which folders are models. A menu's condition cannot look inside a folder itself. */
export function offerModelFolders(): vscode.Disposable {
  const update = async (): Promise<void> => {
    const folders = (await findOwnFiles(MARKERS)).map(({ fsPath }) => dirname(fsPath));
    const models = folders.filter((folder) => weightsIn(folder) !== folder);
    await vscode.commands.executeCommand('setContext', 'telltale.modelFolders', models);
  };
  const watcher = vscode.workspace.createFileSystemWatcher(WATCHED, false, true, false);
  watcher.onDidCreate(update);
  watcher.onDidDelete(update);
  void update();
  return watcher;
}
