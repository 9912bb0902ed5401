import type { RowGallery } from '../../server/protocol/report';
import { element, setChildren, type Child } from '../dom';
import { shortlist } from '../parts/shortlist';
import { scroller } from '../parts/table';
import { versionsOf } from './versions';

const FIRST_ITEMS = 3;

export function drawRows({ title, names, columns, items }: RowGallery, key: string): Child {
  const headings = ['Record', 'Version', ...columns].map((name) => element('th', { scope: 'col' }, name));
  const head = element('thead', {}, element('tr', {}, headings));
  const bodies = items.map((item) => {
    const versions = versionsOf(item);
    const rows = versions.map(([version, { cells, matches }], at) =>
      element(
        'tr',
        { 'data-version': version },
        at === 0 && element('th', { scope: 'rowgroup', rowspan: versions.length }, item.label),
        element('th', { scope: 'row' }, names[version]),
        cells.map((cell, column) => element('td', {}, drawCell(cell, matches?.[column]))),
      ),
    );
    return element('tbody', {}, rows);
  });
  const table = element('table', { class: 'gallery-rows', 'aria-label': title });
  const draw = (shown: number) => setChildren(table, head, bodies.slice(0, shown));
  return [
    scroller(title, table),
    shortlist({ key: `gallery:${key}`, total: items.length, first: FIRST_ITEMS, nouns: 'records', draw }),
    items.some(({ original }) => original) &&
      element(
        'p',
        { class: 'card-foot lead' },
        element('span', {}, element('mark', {}, 'Marked'), ' cells agree with the original.'),
      ),
  ];
}

function drawCell(text: string, matches: boolean | undefined): HTMLElement {
  return element(matches ? 'mark' : 'span', { class: 'clipped', title: text }, text || '–');
}
