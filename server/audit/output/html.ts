import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EMBEDDED_CONTENT_ID, type ComparedContent, type ImportedContent, type PageContent } from '../../protocol/page';

/** One file that needs nothing else, and whose policy lets it reach nothing else. */
export function reportHtml(content: PageContent | ImportedContent | ComparedContent): string {
  const nonce = randomBytes(16).toString('hex');
  const bundle = (name: string): string => readFileSync(join(__dirname, name), 'utf8');
  const allowed = `script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; img-src data:`;
  // With no "<" left in it, nothing in a report can end its script element.
  const json = JSON.stringify(content).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; ${allowed}">
<meta property="csp-nonce" content="${nonce}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${'imported' in content ? 'SACRO-ML' : 'Telltale'} ${'compared' in content ? 'comparison' : 'report'}</title>
<style nonce="${nonce}">${bundle('webview.css')}</style>
</head>
<body>
<noscript>This report needs JavaScript to draw itself. It loads nothing from the network.</noscript>
<div id="app"></div>
<script type="application/json" id="${EMBEDDED_CONTENT_ID}">${json}</script>
<script nonce="${nonce}">${bundle('webview.js')}</script>
</body>
</html>
`;
}
