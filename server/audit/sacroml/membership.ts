import type { Evidence, Figures, Table } from '../../protocol/evidence';
import { count } from '../../protocol/wording';
import { rocCurves } from './curves';
import { meanIn, numberIn, numbersIn, type Run, type Values } from './log';

/** The results of any attack that tells training records from others. */
export function membershipResults(run: Run, folder: string): { evidence: Evidence[]; warnings: string[] } {
  const { curve, warnings } = rocCurves(run.instances, folder);
  const evidence = [keyFigures(run), curve, ratesTable(run), baselineTable(run)].filter((item) => item !== null);
  if (run.instances.some((instance) => instance.calibration_ok === false)) {
    warnings.push('SACRO-ML found that this attack accuses more or fewer held-out records than it was set to.');
  }
  return { evidence, warnings };
}

/** The false-positive rate in a key. "TPR@0.1%" means 0.1%, but the "TPR@0.1" of releases before 2.0 means 10%. */
export function rateInKey(key: string): number | null {
  const [, number, percentSign] = /^TPR@(\d[\d.]*(?:e-?\d+)?)(%?)$/.exec(key) ?? [];
  const rate = Number(number) / (percentSign ? 100 : 1);
  return rate > 0 && rate <= 1 ? rate : null;
}

function keyFigures({ instances, metadata }: Run): Figures {
  const [members, others] = [meanIn(instances, 'n_pos_test_examples'), meanIn(instances, 'n_neg_test_examples')];
  const luck = String(metadata.global_metrics?.null_auc_3sd_range).match(/-?\d*\.\d+/g);
  const figure = (label: string, name: string, baseline: number, note: string): Figures['items'][number] => {
    const value = meanIn(instances, name);
    return { label, value, format: 'decimal', baseline, note: value === null ? 'The file holds no number.' : note };
  };
  return {
    kind: 'figures',
    title: 'Key figures',
    caption: [
      instances.length > 1 && `Averages over ${instances.length} tries.`,
      members && others && `Tested on ${count(members)} training and ${count(others)} held-out records.`,
      'The file gives no intervals.',
    ]
      .filter(Boolean)
      .join(' '),
    items: [
      figure(
        'Overall separation (AUC)',
        'AUC',
        0.5,
        luck?.length === 2
          ? `SACRO-ML puts luck between ${luck.map((end) => Number(end).toFixed(3)).join(' and ')}.`
          : 'How often a training record looks more suspect than a held-out one.',
      ),
      figure('Advantage', 'Advantage', 0, 'The gap between the shares of training and held-out records it accuses.'),
      figure(
        'Gap between the extremes (FDIF)',
        'FDIF01',
        0,
        'The share of training records in its most suspected tenth, less that in its least suspected.',
      ),
    ],
  };
}

function ratesTable({ instances }: Run): Table | null {
  const others = meanIn(instances, 'n_neg_test_examples');
  const rated = Object.keys(instances[0]).flatMap((key) => {
    const rate = rateInKey(key);
    return rate === null ? [] : { key, rate };
  });
  if (rated.length === 0) return null;
  return {
    kind: 'table',
    title: 'Training records found, by the mistakes allowed',
    caption: rated[0].key.endsWith('%')
      ? 'Guessing would find the same share as it wrongly accuses.'
      : 'This file names rates as fractions, as SACRO-ML did before 2.0: its TPR@0.1 is at 10%, not at 0.1%.',
    columns: [{ label: 'Wrongly accused' }, { label: 'Found', format: 'percent' }, { label: 'In the file' }],
    rows: rated
      .sort((a, b) => b.rate - a.rate)
      .map(({ key, rate }) => [
        `${Number((100 * rate).toPrecision(6))}%`,
        others !== null && rate * others < 1 ? 'Too few records to tell' : meanIn(instances, key),
        key,
      ]),
  };
}

function baselineTable({ instances, dummies, metadata }: Run): Table | null {
  const { global_metrics: real, baseline_global_metrics: baseline, attack_params: settings } = metadata;
  if (dummies.length === 0 && numberIn(baseline, 'n_sig_auc_p_vals') === null) return null;
  const row = (name: string, tries: Values[], summary?: Values | null): Table['rows'][number] => [
    name,
    meanIn(tries, 'AUC'),
    numbersIn(tries, 'AUC').length || null,
    numberIn(summary, 'n_sig_auc_p_vals'),
    numberIn(summary, 'n_sig_auc_p_vals_corrected'),
  ];
  const madeToLeak = numberIn(settings, 'train_beta') !== numberIn(settings, 'test_beta');
  return {
    kind: 'table',
    title: 'The same attack on this model and on a baseline',
    caption: madeToLeak
      ? 'This baseline was made to leak (train_beta differs from test_beta), so it does not show what luck gives.'
      : 'The baseline is made-up outputs that cannot leak, so its row shows what luck alone gives.',
    columns: [
      { label: 'Attack on' },
      { label: 'Mean AUC', format: 'decimal' },
      { label: 'Tries', format: 'count' },
      { label: 'Beat luck', format: 'count' },
      { label: 'After correction', format: 'count' },
    ],
    rows: [row('This model', instances, real), row('Baseline', dummies, baseline)],
  };
}
