import type { DefencePlan } from '../../protocol/protection';
import type { Defence } from './defence';
import { suppression } from './suppression';

const DEFENCES: { [Plan in DefencePlan as Plan['method']]: Defence<Plan> } = {
  suppress: suppression,
};

export function defenceOf(method: DefencePlan['method']): Defence<DefencePlan> {
  return DEFENCES[method];
}
