import {
  EMBEDDED_CONTENT_ID,
  type ComparedContent,
  type ImportedContent,
  type PageContent,
  type ToPage,
} from '../server/protocol/page';
import { showCompared } from './compare/page';
import { editor } from './editor';
import { receiveExplanation } from './explain/library';
import { showImported } from './imported/page';
import { Page } from './page';
import { unfoldForPrinting } from './parts/disclosure';
import { followTheme } from './theme';
import { rememberComparison, rememberReport, rememberScroll } from './view-state';
import './styles/index.css';

document.documentElement.dataset.host = editor ? 'editor' : 'file';
unfoldForPrinting();
followTheme();

const page = new Page(document.getElementById('app') ?? document.body);

if (editor) {
  window.addEventListener('message', ({ data }: MessageEvent<ToPage>) => {
    if (data.type === 'content') {
      rememberReport(data.restore);
      page.showContent(() => data.content, { stored: data.restore.folder !== null });
    } else if (data.type === 'imported') {
      showImported(data.imported);
    } else if (data.type === 'compared') {
      rememberComparison(data.restore);
      showCompared(data.compared, data.stale);
    } else if (data.type === 'status') {
      page.showStatus(data.status);
    } else if (data.type === 'preview') {
      page.showPreview(data.gallery);
    } else if (data.type === 'explanation') {
      receiveExplanation(data.key, data.state);
    }
  });
  rememberScroll();
  editor.postMessage({ type: 'ready' });
} else {
  const embedded = document.getElementById(EMBEDDED_CONTENT_ID)?.textContent ?? '';
  if (embedded.startsWith('{"imported":')) showImported((JSON.parse(embedded) as ImportedContent).imported);
  else if (embedded.startsWith('{"compared":')) showCompared((JSON.parse(embedded) as ComparedContent).compared);
  else page.showContent(() => JSON.parse(embedded) as PageContent, { stored: true });
}
