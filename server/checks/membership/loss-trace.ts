import type { Curve, Table } from '../../protocol/evidence';
import { count } from '../../protocol/wording';
import { rankShares } from '../../stats/ranks';
import { rankDescending } from '../../stats/roc';
import { correlation, quantileOfSorted } from '../../stats/summaries';
import type { Check } from '../check';
import { precisionAgainst } from './trace-precision';

const [PLOTTED, LISTED] = [3, 20];
/** The last epoch's losses rank the members much as the audited model does, unless the rows were shuffled. */
const LEAST_AGREEMENT = 0.2;
const OUT_OF_ORDER =
  "Do not rely on this ranking: the last epoch's losses are unlike the audited model's, as when they were logged from a shuffled loader. Log them in the order of the training file.";

/** LT-IQR. Only members have traces, so it ranks them by exposure and is no attack. */
export const lossTraceCheck: Check = {
  id: 'membership.loss-trace',
  title: 'Loss traces',
  threat: "None: this ranks the members at risk, from the trainer's own record of their losses.",
  needs: ['traces'],
  cost: 'slow',
  run({ traces, predictions, earlier, progress }) {
    if (!traces) throw new Error('No loss traces were given.');
    const { epochs, losses, rows } = traces;
    const members = losses.length / epochs;
    const traceOf = (member: number): Float64Array => losses.subarray(member * epochs, (member + 1) * epochs);
    const rowOf = (member: number): number => (rows?.[member] ?? member) + 1;
    const spreads = new Float64Array(members).map((_, member) => {
      if (member % 4096 === 0) progress(member / members);
      const sorted = traceOf(member).slice().sort();
      return quantileOfSorted(sorted, 0.75) - quantileOfSorted(sorted, 0.25);
    });
    const order = [...rankDescending(spreads)];
    const [top, typical] = [order[0], order[Math.floor(members / 2)]];
    if (spreads[top] === 0)
      return {
        attacks: [],
        refusal: "No member's loss varies over the epochs. Log the traces from the start of training.",
      };

    const finalLosses = spreads.map((_, member) => traceOf(member)[epochs - 1]);
    const modelAgreement = correlation(rankShares(finalLosses), rankShares(predictions.loss.slice(0, members)));
    const warning = modelAgreement < LEAST_AGREEMENT ? OUT_OF_ORDER : undefined;
    const seriesOf = (member: number, name: string): Curve['series'][number] => ({
      name: `${name} ${count(rowOf(member))}`,
      x: Array.from({ length: epochs }, (_, epoch) => epoch),
      y: [...traceOf(member)],
    });
    const curve: Curve = {
      kind: 'curve',
      title: 'Loss during training',
      caption: warning ?? 'An exposed member keeps a high loss until the model memorises it.',
      xLabel: 'Epoch',
      yLabel: 'Loss',
      axes: 'linear',
      series: [...order.slice(0, PLOTTED).map((member) => seriesOf(member, 'Row')), seriesOf(typical, 'Typical: row')],
    };
    const table: Table = {
      kind: 'table',
      title: 'Members ranked by LT-IQR',
      caption:
        warning ??
        "The interquartile range of each member's losses. It orders the members, and does not show that any leaks.",
      columns: [
        { label: 'Training row', format: 'count' },
        ...['LT-IQR', 'First loss', 'Final loss'].map((label) => ({ label, format: 'decimal' as const })),
      ],
      rows: order
        .slice(0, LISTED)
        .map((member) => [rowOf(member), spreads[member], traceOf(member)[0], finalLosses[member]]),
    };
    const lira = earlier?.find(({ id }) => id === 'membership.lira.online-fixed');
    const agreement = lira && precisionAgainst(lira.scores, spreads, finalLosses);
    return {
      attacks: [],
      metrics: { epochs, largestIqr: spreads[top], typicalIqr: spreads[typical], ...agreement?.metrics },
      evidence: [curve, table, ...(agreement?.evidence ?? [])],
    };
  },
};
