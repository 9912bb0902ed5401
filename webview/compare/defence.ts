import type { Audited } from '../../server/protocol/comparison';
import { protectionText } from '../../server/protocol/protection';
import { element, type Child } from '../dom';
import { badge, type Badge } from '../parts/badge';
import { facts } from '../parts/facts';

export function defenceCard({ model, protection }: Audited): Child {
  if (!protection) return null;
  const promise: Badge = !protection.guarantee
    ? { tone: 'medium', label: 'No guarantee' }
    : protection.facts
      ? { tone: 'low', symbol: 'lock', label: 'Has a guarantee' }
      : { tone: 'neutral', symbol: 'lock', label: 'Claims a guarantee' };
  return element(
    'section',
    { class: 'defence card', 'data-testid': 'defence' },
    element('div', { class: 'side-name' }, element('h3', {}, `How ${model} was protected`), badge(promise)),
    element('p', {}, protectionText(protection)),
    protection.facts &&
      facts(
        protection.facts.map(({ label, value }) => [label, value]),
        'defence-facts',
      ),
  );
}
