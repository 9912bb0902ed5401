import type { Gallery } from '../../server/protocol/report';
import { element, type Child } from '../dom';
import { drawTable } from '../evidence/table';
import { drawPictures } from './pictures';
import { drawRows } from './rows';
import { drawTexts } from './texts';

/** `key` names the gallery on the page, for remembering its view. */
export function drawGallery(gallery: Gallery, key: string): HTMLElement {
  const { kind, title, caption } = gallery;
  return element(
    'figure',
    { class: 'gallery card', 'data-gallery': kind },
    element('figcaption', {}, element('h3', {}, title), caption && element('p', { class: 'lead' }, caption)),
    drawItems(gallery, key),
  );
}

function drawItems(gallery: Gallery, key: string): Child {
  if (gallery.kind === 'table') return drawTable(gallery);
  if (gallery.kind === 'texts') return drawTexts(gallery, key);
  return gallery.kind === 'rows' ? drawRows(gallery, key) : drawPictures(gallery, key);
}
