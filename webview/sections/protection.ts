import { protectionText } from '../../server/protocol/protection';
import type { Report } from '../../server/protocol/report';
import { element } from '../dom';
import { banner } from '../parts/banner';

export function protectionBanner({ protection }: Report): HTMLElement | null {
  if (!protection) return null;
  const measured =
    protection.facts?.flatMap(({ label, value }) => [
      element('br', {}),
      element('strong', {}, `${label}:`),
      ` ${value}`,
    ]) ?? [];
  const title = protection.facts ? 'Protected by Telltale.' : 'Said to be protected.';
  return banner({ tone: 'neutral', title, testId: 'protection' }, protectionText(protection), measured);
}
