import type { PictureGallery } from '../../server/protocol/report';
import { element, setChildren, type Child } from '../dom';
import { drawPicture } from '../parts/picture';
import { shortlist } from '../parts/shortlist';
import { versionsOf } from './versions';

const FIRST_ITEMS = 6;

export function drawPictures({ names, items }: PictureGallery, key: string): Child {
  const drawn = items.map((item) =>
    element(
      'li',
      {},
      element('strong', {}, item.label),
      versionsOf(item).map(([version, { picture, note }]) =>
        element(
          'div',
          { 'data-version': version },
          drawPicture(picture, `${item.label}: ${names[version]}`),
          element('small', {}, names[version]),
          note && element('small', {}, note),
        ),
      ),
    ),
  );
  const list = element('ul', { class: 'gallery-pictures' });
  const draw = (shown: number) => setChildren(list, drawn.slice(0, shown));
  return [list, shortlist({ key: `gallery:${key}`, total: items.length, first: FIRST_ITEMS, nouns: 'records', draw })];
}
