import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';

export function showPage(view: vscode.WebviewPanel, extension: vscode.Uri): void {
  const bundles = vscode.Uri.joinPath(extension, 'dist');
  view.iconPath = vscode.Uri.joinPath(extension, 'media', 'icon.png');
  view.webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [bundles] };
  view.webview.html = reportHtml(view.webview, bundles);
}

/** The shell of the report page. Nothing from a report is written into it: content arrives by message. */
function reportHtml(webview: vscode.Webview, bundles: vscode.Uri): string {
  const nonce = randomBytes(16).toString('hex');
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(bundles, name));
  return document(
    `script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; img-src data:;`,
    `<meta property="csp-nonce" content="${nonce}">
    <link rel="stylesheet" nonce="${nonce}" href="${address('webview.css')}">`,
    `<div id="app"></div>
    <script nonce="${nonce}" src="${address('webview.js')}"></script>`,
  );
}

/** For a restored panel that has nothing left to show. */
export const NO_REPORT_HTML = document(
  '',
  '',
  `<h1>No report</h1>
  <p>The audit did not finish, or its report has been deleted or damaged.
  Right-click the checkpoint and choose <b>Audit This Checkpoint</b>.</p>`,
);

export const NO_COMPARISON_HTML = document(
  '',
  '',
  `<h1>No comparison</h1>
  <p>One of its reports has been deleted or damaged. Choose <b>Compare Reports…</b> to make another.</p>`,
);

function document(allowed: string, head: string, body: string): string {
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; ${allowed}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Telltale report</title>
    ${head}
  </head>
  <body>
    ${body}
  </body>
</html>`;
}
