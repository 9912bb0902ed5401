import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, before } from 'node:test';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { EMBEDDED_CONTENT_ID } from '../../../server/protocol/page';
import type { FromPage, PageContent, PageRestore, PageStatus, ToPage } from '../../../server/protocol/page';
import { launchBrowser } from '../../support/browser';
import { THEMES, type ThemeName } from './themes';

export const STORED: PageRestore = { checkpoint: '/project/model.onnx', folder: '/project/.telltale/reports/1' };

const NONCE = 'page-test';

const EDITOR_API = `window.sent = [];
window.acquireVsCodeApi = () => ({
  postMessage: (message) => sent.push(message),
  getState: () => JSON.parse(sessionStorage.state ?? 'null') ?? undefined,
  setState: (state) => (sessionStorage.state = JSON.stringify(state)),
});`;

let browser: Browser;
let folder: string;
let faults: string[] = [];

before(async () => {
  folder = mkdtempSync(join(tmpdir(), 'telltale-page-'));
  const entryPoints = { webview: join(__dirname, '../../../webview/main.ts') };
  await build({ entryPoints, bundle: true, target: 'es2022', outdir: folder });
  browser = await launchBrowser();
});

// Every test is also a test that the page throws nothing, fetches nothing and breaks no content security rule.
afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  assert.deepEqual(takeFaults(), []);
});

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** For a test that provokes a fault on purpose. */
export function takeFaults(): string[] {
  const taken = faults;
  faults = [];
  return taken;
}

/** Opens the page as an exported file. A string is embedded as it is. */
export function openExport(content: PageContent | string, options: BrowserContextOptions = {}): Promise<Page> {
  const json = typeof content === 'string' ? content : JSON.stringify(content).replaceAll('<', '\\u003c');
  return open(`<script type="application/json" id="${EMBEDDED_CONTENT_ID}">${json}</script>`, options);
}

/** Opens the page as the editor's panel, with the test playing the host. */
export async function openInEditor(
  content: PageContent,
  theme: ThemeName = 'dark',
  options: BrowserContextOptions = {},
): Promise<Page> {
  const page = await open(`<script nonce="${NONCE}">${EDITOR_API}</script>`, options);
  await setTheme(page, theme);
  await sendContent(page, content);
  return page;
}

export async function setTheme(page: Page, name: ThemeName): Promise<void> {
  await page.evaluate(({ classes, variables }) => {
    const { style } = document.documentElement;
    style.cssText = '';
    for (const [variable, value] of Object.entries(variables)) style.setProperty(`--vscode-${variable}`, value);
    document.body.className = classes;
    document.body.dataset.vscodeThemeKind = classes.split(' ')[0];
  }, THEMES[name]);
  await settle(page);
}

export function sendContent(page: Page, content: PageContent, restore = STORED): Promise<void> {
  return send(page, { type: 'content', content, restore });
}

export function sendStatus(page: Page, status: Partial<PageStatus>): Promise<void> {
  return send(page, { type: 'status', status: { progress: null, stale: false, notice: null, ...status } });
}

export function messagesFrom(page: Page): Promise<FromPage[]> {
  return page.evaluate('sent');
}

export function savedState(page: Page): Promise<{ restore: PageRestore; view: { scroll: number } }> {
  return page.evaluate('acquireVsCodeApi().getState()');
}

/** Charts take their size, and the toolkit its colours, a frame or two after a change. */
export async function settle(page: Page): Promise<void> {
  await page.evaluate(async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
  });
}

export async function send(page: Page, message: ToPage): Promise<void> {
  await page.evaluate((json) => {
    window.dispatchEvent(new MessageEvent('message', { data: JSON.parse(json) }));
  }, JSON.stringify(message));
  await settle(page);
}

function open(prelude: string, options: BrowserContextOptions): Promise<Page> {
  const file = join(folder, 'page.html');
  writeFileSync(
    file,
    `<!doctype html><html lang="en"><meta charset="utf-8"><title>Report</title>
    <meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; script-src 'nonce-${NONCE}'; style-src 'nonce-${NONCE}'">
    <meta property="csp-nonce" content="${NONCE}">
    <link rel="stylesheet" nonce="${NONCE}" href="webview.css">
    <div id="app"></div>${prelude}<script nonce="${NONCE}" src="webview.js"></script>`,
  );
  return openFile(file, options);
}

/** Opens a page that the product wrote. */
export async function openFile(file: string, options: BrowserContextOptions = {}): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1000, height: 800 }, ...options });
  page.setDefaultTimeout(15_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith('file:') || faults.push(`Fetched ${request.url()}`));
  await page.goto(pathToFileURL(file).href);
  await settle(page);
  return page;
}
