import type { Table } from '../../protocol/evidence';
import { count, plural } from '../../protocol/wording';
import type { CheckContext } from '../check';
import { perSpecimen, type Specimen } from '../specimen';
import { auditedPlaces, trainingAnswers, type Answers } from './answers';
import { structuralCheck } from './rule';
import { hasTrees } from './woodland';

/** Training records that the model treats alike. */
interface Group {
  size: number;
  answer: Float64Array;
}

/** NumPy's `isclose` to zero, which SACRO-ML uses. */
const AS_GOOD_AS_ZERO = 1e-8;
/** Ten records of thirty must not come out as 9.9999999. */
const ROUNDING = 1e-6;

const ONLY_A_SAMPLE =
  'This cannot be assessed: the audited records meet the rule, but the model was not run on the rest of the training file.';

const groupsOf = perSpecimen((_, { rows, width, values, leaves }: Answers) => {
  const byKey = new Map<string | number, Group>();
  const ofRecord = Array.from(rows, (_row, at) => {
    const answer = values.subarray(at * width, (at + 1) * width);
    const key = leaves?.[at] ?? Buffer.from(answer.buffer, answer.byteOffset, answer.byteLength).toString('latin1');
    const group = byKey.get(key) ?? { size: 0, answer };
    byKey.set(key, group);
    group.size++;
    return group;
  });
  return { groups: [...byKey.values()], ofRecord };
});

async function judgeGroups({ specimen, predictions }: CheckContext, breaksRule: (group: Group) => boolean) {
  const answers = await trainingAnswers(specimen, predictions);
  const { groups, ofRecord } = groupsOf(specimen, answers);
  const offenders = new Set(groups.filter(breaksRule));
  const [records, recordsFlagged] = [ofRecord.length, ofRecord.filter((group) => offenders.has(group)).length];
  const audited = Array.from(auditedPlaces(specimen, answers), (at) => ofRecord[at]);
  const unseen = specimen.train.records - records;
  return {
    groups,
    audited,
    flagged: offenders.size > 0,
    flags: audited.map((group) => Number(offenders.has(group))),
    metrics: { groupsFlagged: offenders.size, records, recordsFlagged },
    share: `${count(recordsFlagged)} of ${plural(records, 'training record')}`,
    caveat: unseen > 0 ? ` The ${plural(unseen, 'record')} outside the audited sample could change this.` : '',
  };
}

function coarserAnswers(specimen: Specimen): string {
  return hasTrees(specimen)
    ? 'Make the leaves larger (min_samples_leaf, min_child_weight) and the trees fewer and shallower, so that many records of every class share each answer.'
    : 'A model with smooth scores answers nearly every record differently. Release coarser answers, or let the attacks decide.';
}

const needsClasses = ({ task }: Specimen): string | undefined =>
  task === 'regression' ? 'It is about classes, and this model is a regressor.' : undefined;

export const kAnonymityCheck = structuralCheck('kAnonymity', {
  title: 'Group size (k-anonymity)',
  async assess(context) {
    const { threshold } = context.appetite;
    const { groups, audited, flagged, metrics, share, caveat } = await judgeGroups(
      context,
      ({ size }) => size < threshold,
    );
    if (caveat && !flagged) return { cannot: ONLY_A_SAMPLE };
    const smallestGroup = groups.reduce((least, { size }) => Math.min(least, size), Infinity);
    const { records, recordsFlagged } = metrics;
    return {
      flagged,
      summary: flagged
        ? `${share} are in a group of fewer than ${count(threshold)} that the model treats alike. The smallest group holds ${count(smallestGroup)}.${caveat}`
        : `Every training record is in a group of at least ${count(smallestGroup)} that the model treats alike. The rule asks for ${count(threshold)}.`,
      remedy: coarserAnswers(context.specimen),
      metrics: { smallestGroup, groups: groups.length, records, recordsFlagged, threshold },
      evidence: [sizeTable(groups, threshold, records)],
      byMember: audited.map(({ size }) => size),
    };
  },
});

export const classDisclosureCheck = structuralCheck('classDisclosure', {
  title: 'Class disclosure',
  irrelevance: needsClasses,
  async assess(context) {
    const { flagged, flags, metrics, share, caveat } = await judgeGroups(context, ({ answer }) =>
      answer.some((probability) => probability <= AS_GOOD_AS_ZERO),
    );
    if (caveat && !flagged) return { cannot: ONLY_A_SAMPLE };
    return {
      flagged,
      summary: flagged
        ? `For ${share} the model rules a class out altogether, which says something certain about everyone in their group.${caveat}`
        : `The model rules no class out for any training record.`,
      remedy: hasTrees(context.specimen)
        ? coarserAnswers(context.specimen)
        : 'Regularise more, or smooth the labels, so that the model is never certain.',
      metrics,
      byMember: flags,
    };
  },
});

export const smallGroupsCheck = structuralCheck('smallGroups', {
  title: 'Small groups',
  irrelevance: needsClasses,
  async assess(context) {
    const { threshold } = context.appetite;
    const { flagged, flags, metrics, share, caveat } = await judgeGroups(context, ({ size, answer }) =>
      answer.some((probability) => probability > 0 && probability * size < threshold * (1 - ROUNDING)),
    );
    if (caveat && !flagged) return { cannot: ONLY_A_SAMPLE };
    return {
      flagged,
      summary: flagged
        ? `For ${share}, the model's answer implies that some, but fewer than ${count(threshold)}, of their group are of one class.${caveat}`
        : `In every group, each class that occurs stands for at least ${plural(threshold, 'record')}.`,
      remedy: coarserAnswers(context.specimen),
      metrics: { ...metrics, threshold },
      byMember: flags,
    };
  },
});

function sizeTable(groups: Group[], threshold: number, records: number): Table {
  const least = Math.max(1, Math.ceil(threshold));
  const starts = [...new Set([1, 2, 5, least, 10 * least])].sort((a, b) => a - b);
  const rows = starts.map((start, at) => {
    const end = starts[at + 1] ?? Infinity;
    const within = groups.filter(({ size }) => size >= start && size < end);
    const held = within.reduce((total, { size }) => total + size, 0);
    const range = end === Infinity ? ' or more' : end > start + 1 ? ` to ${count(end - 1)}` : '';
    return [`${count(start)}${range}`, within.length, held, held / records];
  });
  return {
    kind: 'table',
    title: 'Sizes of the groups',
    caption: 'A group is a leaf of a single tree, or else the training records that get exactly the same answer.',
    columns: [
      { label: 'Records in the group' },
      { label: 'Groups', format: 'count' },
      { label: 'Training records', format: 'count' },
      { label: 'Share', format: 'percent' },
    ],
    rows: rows.filter(([, found]) => found !== 0),
  };
}
