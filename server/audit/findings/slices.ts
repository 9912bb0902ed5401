import type { SliceResult } from '../../protocol/report';
import type { Policy } from '../../protocol/settings';
import { quoted } from '../../protocol/wording';
import { rocOfRanking } from '../../stats/roc';
import type { Grouping } from './groupings';
import type { Attack } from './measure';
import { ALPHA, strengthOf, strongestFirst } from './strength';

/** On each side; a smaller group says nothing. */
const FEWEST_RECORDS = 3;

/** Each group under the attack that does best on it, corrected for every pair of attack and group. */
export function measureSlices(
  groupings: Grouping[],
  attacks: Attack[],
  members: number,
  policy: Policy,
): SliceResult[] {
  const large = groupings.map((grouping) => largeGroups(grouping, members));
  const alpha = ALPHA / 2 / (attacks.length * large.flat().length);
  return groupings.flatMap(({ by, names, groups }, which) => {
    const results = new Map<number, SliceResult[]>(large[which].map((group) => [group, []]));
    for (const { id, ranking, scores } of attacks) {
      const rankings = new Map<number, number[]>(large[which].map((group) => [group, []]));
      for (const record of ranking) rankings.get(groups[record])?.push(record);
      for (const [group, part] of rankings) {
        const roc = rocOfRanking(part, scores, members);
        if (roc.members === 0 || roc.nonMembers === 0) continue;
        results.get(group)?.push({ by, name: names[group], attack: id, ...strengthOf(roc, policy, alpha) });
      }
    }
    return [...results.values()].flatMap((tried) => tried.sort(strongestFirst(policy)).slice(0, 1));
  });
}

function largeGroups({ names, groups }: Grouping, members: number): number[] {
  const [inside, outside] = [new Uint32Array(names.length), new Uint32Array(names.length)];
  groups.forEach((group, record) => group >= 0 && (record < members ? inside : outside)[group]++);
  return [...names.keys()].filter((group) => Math.min(inside[group], outside[group]) >= FEWEST_RECORDS);
}

/** Names the groups that have records but too few on one side, so that none goes missing without a word. */
export function unmeasuredSlices(groupings: Grouping[], members: number): string[] {
  return groupings.flatMap((grouping) => {
    const [large, present] = [new Set(largeGroups(grouping, members)), new Set(grouping.groups)];
    const names = grouping.names.filter((_, group) => present.has(group) && !large.has(group));
    const why = `fewer than ${FEWEST_RECORDS} training or held-out records`;
    return names.length > 0 ? [`Groups with ${why} get no result of their own: ${grouping.by} ${quoted(names)}.`] : [];
  });
}
