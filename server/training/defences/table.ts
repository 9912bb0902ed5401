import type { DefencePlan } from '../../protocol/protection';
import type { Defence } from './defence';
import { dpSgd } from './dp-sgd';
import { suppression } from './suppression';
import { unlearning } from './unlearning';

const DEFENCES: { [Plan in DefencePlan as Plan['method']]: Defence<Plan> } = {
  'dp-sgd': dpSgd,
  suppress: suppression,
  unlearn: unlearning,
};

export function defenceOf(method: DefencePlan['method']): Defence<DefencePlan> {
  return DEFENCES[method];
}
