import { join } from 'node:path';
import { Option, type Command } from 'commander';
import { audit } from '../audit/audit';
import { throughTarget } from '../audit/sacroml/target';
import { cannotAsk } from '../protocol/ask';
import { permitBy } from '../protocol/permission';
import { REPORT_FILES, type Risk } from '../protocol/report';
import { Settings } from '../protocol/settings';
import { RISK_TITLES } from '../protocol/wording';
import { EXIT } from './exit';
import { coverageOptions } from './flags/coverage';
import { diffusionOptions } from './flags/diffusion';
import { featureOptions } from './flags/features';
import { forestOptions } from './flags/forest';
import { gradientOptions } from './flags/gradients';
import { reproductionOptions } from './flags/reproduction';
import { servedOptions } from './flags/served';
import { slurmOptions } from './flags/slurm';
import { speechOptions } from './flags/speech';
import { structureOptions } from './flags/structure';
import { textOptions } from './flags/text';
import { tuningOptions } from './flags/tuning';
import { unlearningAuditOptions } from './flags/unlearning';
import { commaList, numberIn } from './flags/parsers';
import { addGroups, commonOptions, feedingOptions, requestOf, type CommonOptions } from './options';
import { summaryOf } from './summary';
import { ProgressLine } from './terminal';

interface AuditOptions extends CommonOptions, Settings {
  failOn?: 'medium' | 'high';
  includeRecords?: boolean;
}

export function addAuditCommand(program: Command): void {
  const command = program
    .command('audit')
    .description('Attack a model to see whether it gives away who was in its training data.')
    .argument(
      '<target>',
      'a checkpoint or model folder; saved predictions, completions or transcripts; an endpoint; or a SACRO-ML target folder',
    );
  command
    .option('--test <path>', 'records from the same source that it never saw')
    .option('--test-labels <path>', 'the labels of --test, when in a file of their own')
    .option('--slices <columns>', 'columns whose groups are each checked separately', commaList)
    .option(
      '--train-accuracy <fraction>',
      'what training reported, to confirm that the model is fed rightly',
      numberIn(Settings.shape.trainAccuracy),
    )
    .option('--only <ids>', 'run only these checks (ids or prefixes), with no time budget', commaList)
    .option('--also <ids>', 'run these checks in full beside the usual ones', commaList)
    .option('--budget <seconds>', 'time for the slow checks (default: 60)', numberIn(Settings.shape.budget))
    .option(
      '--max-records <n>',
      'the most records audited from each set (default: 100000)',
      numberIn(Settings.shape.maxRecords),
    )
    .addOption(
      new Option('--fail-on <risk>', 'exit with 1 at this risk or above, or when inconclusive').choices([
        'medium',
        'high',
      ]),
    )
    .option('--include-records', 'put the most exposed records in report.html')
    .option(
      '--references <n>',
      'reference models to train for LiRA, RMIA and their kin (default: 16)',
      numberIn(Settings.shape.references),
    )
    .option('--reference-models <dir>', 'your own reference checkpoints')
    .option('--reference-scores <path>', 'saved outputs of your own reference models')
    .option('--reference-mask <path>', 'which records each of your reference models was trained on')
    .option('--traces <path>', "each training record's loss at each epoch, or a folder of per-epoch checkpoints")
    .addHelpText('after', '\nExample:\n  telltale audit model.onnx --train train.csv --test test.csv --label outcome')
    .action(runAudit);
  addGroups(command, {
    'Training data and the model': feedingOptions,
    'Running and results': commonOptions,
    Slurm: slurmOptions,
    'Served models': servedOptions,
    'Structural checks': structureOptions,
    'Feature inversion': featureOptions,
    'Gradient inversion': gradientOptions,
    'Rebuilding from a forest': forestOptions,
    Diffusion: diffusionOptions,
    'Coverage and fuzzing': coverageOptions,
    'Fine-tuned and language models': textOptions,
    'References for language models': tuningOptions,
    'Reproduced text': reproductionOptions,
    'Speech recognisers': speechOptions,
    Unlearning: unlearningAuditOptions,
  });
}

async function runAudit(target: string, options: AuditOptions): Promise<void> {
  const { json, failOn, includeRecords } = options;
  const line = new ProgressLine();
  const request = { ...requestOf(target, options), includeRecords };
  const permit = permitBy(request);
  let announced = false;
  const { findings, folder } = await audit(await throughTarget(request, permit), {
    ask: cannotAsk,
    permit,
    async confirm(estimate) {
      line.say(estimate);
      return true;
    },
    progress: (progress) => line.show(progress),
    provisional({ report }) {
      if (!announced) line.say(`Provisional verdict: ${RISK_TITLES[report.verdict.risk].toLowerCase()}`);
      announced = true;
    },
  }).finally(() => line.clear());

  const { report } = findings;
  const page = join(folder, REPORT_FILES.page);
  if (json) line.say(`Report: ${page}`);
  process.stdout.write(`${json ? JSON.stringify(report, null, 2) : summaryOf(report, page)}\n`);
  if (failOn && reaches(report.verdict.risk, failOn)) process.exitCode = EXIT.limitReached;
}

function reaches(risk: Risk, limit: 'medium' | 'high'): boolean {
  return risk === 'high' || risk === 'inconclusive' || risk === limit;
}
