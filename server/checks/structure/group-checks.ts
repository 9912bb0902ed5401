import type { Table } from '../../protocol/evidence';
import { count, plural } from '../../protocol/wording';
import type { CheckContext } from '../check';
import type { Specimen } from '../specimen';
import { auditedPlaces } from './answers';
import { groupsOf, type Groups } from './groups';
import { structuralCheck } from './rule';
import { hasTrees } from './woodland';

/** NumPy's `isclose` to zero, which SACRO-ML uses. */
const AS_GOOD_AS_ZERO = 1e-8;
/** Ten records of thirty must not come out as 9.9999999. */
const ROUNDING = 1e-6;

const ONLY_A_SAMPLE =
  'This cannot be assessed: the audited records meet the rule, but the model was not run on the rest of the training file.';

/** Of the time budget, for running the model on the training records outside the audited sample. */
const [SHARE_OF_BUDGET, LEAST_SECONDS] = [0.5, 5];

async function judgeGroups(
  { specimen, predictions, settings }: CheckContext,
  breaksRule: (groups: Groups, group: number) => boolean,
) {
  const seconds = settings?.only ? Infinity : Math.max(LEAST_SECONDS, SHARE_OF_BUDGET * (settings?.budget ?? Infinity));
  const groups = await groupsOf(specimen, predictions, seconds);
  const { ofRecord, sizes } = groups;
  const offends = sizes.map((_, group) => Number(breaksRule(groups, group)));
  const offenders = sizes.filter((_, group) => offends[group]);
  const [records, recordsFlagged] = [ofRecord.length, total(offenders)];
  const audited = auditedPlaces(specimen, records).map((at) => ofRecord[at]);
  const unseen = specimen.train.records - records;
  return {
    sizes,
    audited,
    flagged: offenders.length > 0,
    flags: audited.map((group) => offends[group]),
    metrics: { groupsFlagged: offenders.length, records, recordsFlagged },
    share: `${count(recordsFlagged)} of ${plural(records, 'training record')}`,
    caveat: unseen > 0 ? ` The ${plural(unseen, 'record')} outside the audited sample could change this.` : '',
  };
}

function onlyASample({ predict, isRemote }: Specimen): { cannot: string } {
  return { cannot: predict && !isRemote ? `${ONLY_A_SAMPLE} Raise "budget" to allow for that.` : ONLY_A_SAMPLE };
}

function total(sizes: Uint32Array): number {
  return sizes.reduce((sum, size) => sum + size, 0);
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
    const { sizes, audited, flagged, metrics, share, caveat } = await judgeGroups(
      context,
      (groups, group) => groups.sizes[group] < threshold,
    );
    if (caveat && !flagged) return onlyASample(context.specimen);
    const smallestGroup = sizes.reduce((least, size) => Math.min(least, size), Infinity);
    const { records, recordsFlagged } = metrics;
    return {
      flagged,
      summary: flagged
        ? `${share} are in a group of fewer than ${count(threshold)} that the model treats alike. The smallest group holds ${count(smallestGroup)}.${caveat}`
        : `Every training record is in a group of at least ${count(smallestGroup)} that the model treats alike. The rule asks for ${count(threshold)}.`,
      remedy: coarserAnswers(context.specimen),
      metrics: { smallestGroup, groups: sizes.length, records, recordsFlagged, threshold },
      evidence: [sizeTable(sizes, threshold, records)],
      byMember: audited.map((group) => sizes[group]),
    };
  },
});

export const classDisclosureCheck = structuralCheck('classDisclosure', {
  title: 'Class disclosure',
  irrelevance: needsClasses,
  async assess(context) {
    const { flagged, flags, metrics, share, caveat } = await judgeGroups(
      context,
      ({ least }, group) => least[group] <= AS_GOOD_AS_ZERO,
    );
    if (caveat && !flagged) return onlyASample(context.specimen);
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
    const { flagged, flags, metrics, share, caveat } = await judgeGroups(
      context,
      ({ sizes, leastPositive }, group) => leastPositive[group] * sizes[group] < threshold * (1 - ROUNDING),
    );
    if (caveat && !flagged) return onlyASample(context.specimen);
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

function sizeTable(sizes: Uint32Array, threshold: number, records: number): Table {
  const least = Math.max(1, Math.ceil(threshold));
  const starts = [...new Set([1, 2, 5, least, 10 * least])].sort((a, b) => a - b);
  const rows = starts.map((start, at) => {
    const end = starts[at + 1] ?? Infinity;
    const within = sizes.filter((size) => size >= start && size < end);
    const held = total(within);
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
