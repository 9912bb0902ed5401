import type { Gallery } from '../../server/protocol/report';
import { element } from '../dom';
import { drawPictures } from './pictures';
import { drawRows } from './rows';

/** `key` names the gallery on the page, for remembering its view. */
export function drawGallery(gallery: Gallery, key: string): HTMLElement {
  const { kind, title, caption } = gallery;
  return element(
    'figure',
    { class: 'gallery card', 'data-gallery': kind },
    element('figcaption', {}, element('h3', {}, title), caption && element('p', { class: 'lead' }, caption)),
    gallery.kind === 'rows' ? drawRows(gallery, key) : drawPictures(gallery, key),
  );
}
