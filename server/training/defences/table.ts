import type { DefencePlan } from '../../protocol/protection';
import type { Defence } from './defence';
import { suppression } from './suppression';
import { unlearning } from './unlearning';

const DEFENCES: { [Plan in DefencePlan as Plan['method']]: Defence<Plan> } = {
  suppress: suppression,
  unlearn: unlearning,
};

export function defenceOf(method: DefencePlan['method']): Defence<DefencePlan> {
  return DEFENCES[method];
}
