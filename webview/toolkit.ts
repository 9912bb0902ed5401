import { provideVSCodeDesignSystem, vsCodeButton } from '@vscode/webview-ui-toolkit';
import type { FromComparison, FromPage } from '../server/protocol/page';
import { editor } from './editor';

if (editor) provideVSCodeDesignSystem().register(vsCodeButton());

/** A button in the editor's own style that asks the host to do something. */
export function editorButton(
  label: string,
  message: FromPage | FromComparison,
  appearance: 'primary' | 'secondary',
): HTMLElement {
  const button = document.createElement('vscode-button');
  button.setAttribute('appearance', appearance);
  button.textContent = label;
  button.addEventListener('click', () => {
    if (!button.hasAttribute('disabled')) editor?.postMessage(message);
  });
  return button;
}
