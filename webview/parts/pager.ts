import { count } from '../../server/protocol/wording';
import { element } from '../dom';

interface PagerOptions {
  key: string;
  total: number;
  size: number;
  /** Draws `shown` rows from that place on. Called at once, and again for each page. */
  draw(shown: number, from: number): void;
}

/** Shows a long list a page at a time. Past either end it goes round. */
export function pager({ key, total, size, draw }: PagerOptions): { controls: HTMLElement; rewind(): void } {
  const pages = Math.ceil(total / size);
  const tally = element('small', { 'aria-live': 'polite' });
  let page = 0;
  const turn = (by: number): void => {
    page = (page + by + pages) % pages;
    const from = page * size;
    tally.textContent = `${count(from + 1)} to ${count(Math.min(from + size, total))} of ${count(total)}`;
    draw(size, from);
  };
  const button = (label: string, by: number): HTMLElement => {
    const made = element('button', { type: 'button', class: 'link-button', 'data-key': `${label}:${key}` }, label);
    made.addEventListener('click', () => turn(by));
    return made;
  };
  turn(0);
  const controls = element('div', { class: 'shortlist' }, button('Previous', -1), tally, button('Next', 1));
  return { controls, rewind: () => turn(-page) };
}
