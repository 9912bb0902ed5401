import { join } from 'node:path';
import { Option, type Command } from 'commander';
import { claimComparisonFolder, comparisonJson, writeComparison } from '../audit/compare/output';
import { compareReports } from '../audit/compare/pair';
import { protect } from '../audit/protect/protect';
import { cannotAsk } from '../protocol/ask';
import { permitBy } from '../protocol/permission';
import { ProtectionMethod } from '../protocol/protection';
import { REPORT_FILES } from '../protocol/report';
import { Settings } from '../protocol/settings';
import { comparisonSummary } from './comparison-summary';
import { featureOptions } from './flags/features';
import { commaList, numberIn } from './flags/parsers';
import { privateTrainingOptions } from './flags/private-training';
import { protectionOptions } from './flags/protection';
import { slurmOptions } from './flags/slurm';
import { forgetOptions } from './flags/unlearning';
import { addGroups, commonOptions, feedingOptions, requestOf, type CommonOptions } from './options';
import { printable, ProgressLine } from './terminal';

interface ProtectOptions extends CommonOptions, Settings {
  method: ProtectionMethod;
}

export function addProtectCommand(program: Command): void {
  const { references, budget, maxRecords } = Settings.shape;
  const command = program
    .command('protect')
    .description('Make a safer checkpoint beside a model, audit both, and compare them.')
    .argument('<model>', 'a neural or linear classifier or regressor')
    .addOption(
      new Option('--method <name>', 'how to protect it').choices(ProtectionMethod.options).makeOptionMandatory(),
    )
    .option('--test <path>', 'records from the same source that it never saw; they are never trained on')
    .option('--test-labels <path>', 'the labels of --test, when in a file of their own')
    .option('--only <ids>', 'run only these checks (ids or prefixes), with no time budget', commaList)
    .option('--also <ids>', 'run these checks in full beside the usual ones', commaList)
    .option('--references <n>', 'reference models for each audit (default: 16)', numberIn(references))
    .option('--budget <seconds>', 'time for the slow checks of the first audit (default: 60)', numberIn(budget))
    .option('--max-records <n>', 'the most records audited from each set; training uses all', numberIn(maxRecords))
    .action(runProtect);
  addGroups(command, {
    'Training data and the model': feedingOptions,
    'Running and results': commonOptions,
    Protection: protectionOptions,
    'DP-SGD': privateTrainingOptions,
    Unlearning: forgetOptions,
    'Feature inversion': featureOptions,
    Slurm: slurmOptions,
  });
}

async function runProtect(model: string, options: ProtectOptions): Promise<void> {
  const line = new ProgressLine();
  const request = { ...requestOf(model, options), method: options.method };
  if (request.out) claimComparisonFolder(request.out);
  const { before, after } = await protect(request, {
    ask: cannotAsk,
    permit: permitBy(request),
    async confirm(estimate) {
      line.say(estimate);
      return true;
    },
    progress: (progress) => line.show(progress),
    provisional() {},
  }).finally(() => line.clear());

  const compared = compareReports(before.folder, after.folder);
  const page = writeComparison(request.out ?? after.folder, compared);
  const files = [
    `Checkpoint     ${printable(after.checkpoint)}`,
    `Its report     ${printable(join(after.folder, REPORT_FILES.page))}`,
  ];
  if (options.json) for (const text of [`Comparison     ${page}`, ...files]) line.say(text);
  const summary = [comparisonSummary(compared.comparison, page), ...files, ''].join('\n');
  process.stdout.write(options.json ? comparisonJson(compared) : summary);
}
