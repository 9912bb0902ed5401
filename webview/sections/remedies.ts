import { PROTECTION_ACTIONS, type Remedy } from '../../server/protocol/protection';
import { element } from '../dom';
import { editor } from '../editor';
import { editorButton } from '../toolkit';

/** In the editor each has its button. An exported file gives the command instead. */
export function remedyList(remedies: Remedy[]): HTMLElement {
  const item = ({ method, reason }: Remedy, place: number): HTMLElement =>
    element(
      'li',
      {},
      element('p', {}, !editor && element('strong', {}, `${PROTECTION_ACTIONS[method]}. `), reason),
      editor
        ? editorButton(`${PROTECTION_ACTIONS[method]}…`, { type: 'protect', method }, place ? 'secondary' : 'primary')
        : element('code', {}, `telltale protect --method ${method}`),
    );
  return element(
    'div',
    { class: 'remedies', 'data-testid': 'remedies' },
    element('h3', {}, 'Make a safer checkpoint'),
    element('ul', {}, remedies.map(item)),
  );
}
