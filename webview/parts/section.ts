import { element, type Child } from '../dom';

export interface Section {
  id: string;
  /** A word or two, for the row of links. */
  link: string;
  title: string;
  introduction?: string;
  body: Child;
}

export function drawSection({ id, title, introduction, body }: Section): HTMLElement {
  return element(
    'section',
    { class: 'section', id, tabindex: -1, 'aria-labelledby': `${id}-title` },
    element(
      'div',
      {},
      element('h2', { id: `${id}-title` }, title),
      introduction && element('p', { class: 'lead' }, introduction),
    ),
    body,
  );
}

export function sectionLinks(sections: Section[]): HTMLElement {
  return element('nav', { class: 'section-links', 'aria-label': 'Sections' }, sections.map(sectionLink));
}

function sectionLink({ id, link }: Section): HTMLElement {
  const anchor = element('a', { href: `#${id}`, 'data-key': `link:${id}` }, link);
  // The editor scrolls to a fragment itself but leaves the keyboard behind.
  anchor.addEventListener('click', () => document.getElementById(id)?.focus({ preventScroll: true }));
  return anchor;
}
