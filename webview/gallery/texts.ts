import type { TextGallery, TextSpan } from '../../server/protocol/report';
import { element, setChildren, type Child } from '../dom';
import { editor } from '../editor';
import { shortlist } from '../parts/shortlist';

const FIRST_ITEMS = 5;
/** Shades on each side of no tint. The style sheet has a rule for each. */
const SHADES = 4;

export function drawTexts({ title, tints, items }: TextGallery, key: string): Child {
  const list = element('ol', { class: 'gallery-texts', 'aria-label': title });
  const draw = (shown: number) => setChildren(list, items.slice(0, shown).map(drawItem));
  const meanings = [
    element('span', {}, drawSpan({ text: 'Tinted', weight: 1 }), ` ${tints.positive}`),
    tints.negative && element('span', {}, drawSpan({ text: 'Tinted', weight: -1 }), ` ${tints.negative}`),
  ];
  return [
    element('p', { class: 'text-key lead' }, meanings),
    list,
    shortlist({ key: `gallery:${key}`, total: items.length, first: FIRST_ITEMS, nouns: 'texts', draw }),
  ];
}

function drawItem({ label, note, lead, spans }: TextGallery['items'][number]): HTMLElement {
  const sources = new Map(spans.flatMap(({ source }) => (source ? [[placeOf(source), source]] : [])));
  return element(
    'li',
    {},
    element('p', {}, element('strong', {}, label), note && [' ', element('small', {}, note)]),
    lead && element('p', { class: 'prompt', dir: 'auto' }, lead),
    element('p', { class: 'passage', dir: 'auto' }, spans.map(drawSpan)),
    sources.size > 0 && element('p', { class: 'sources' }, 'From', [...sources.values()].map(sourceLink)),
  );
}

function drawSpan({ text, weight = 0, note, source }: TextSpan): Child {
  const shade = Math.round(SHADES * Math.min(1, Math.abs(weight)));
  const title = [note, source && placeOf(source)].filter(Boolean).join(' · ');
  if (shade === 0 && !title) return text;
  const tint = { class: 'tint', 'data-shade': shade, 'data-side': weight < 0 ? 'against' : 'for' };
  const span = element('span', { ...(shade > 0 && tint), ...(title && { title }) }, text);
  if (source && editor) {
    span.classList.add('opens');
    span.addEventListener('click', () => getSelection()?.type !== 'Range' && open(source));
  }
  return span;
}

type Source = NonNullable<TextSpan['source']>;

/** The way to a source for those who do not use a pointer. */
function sourceLink(source: Source): HTMLElement {
  if (!editor) return element('code', {}, placeOf(source));
  const button = element('button', { type: 'button', class: 'link-button' }, placeOf(source));
  button.addEventListener('click', () => open(source));
  return button;
}

function open(source: Source): void {
  editor?.postMessage({ type: 'openSource', source });
}

function placeOf({ path, line }: Source): string {
  return `${path}, line ${line}`;
}
