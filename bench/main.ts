import { availableParallelism, cpus } from 'node:os';
import { benchActivation } from './activation';
import { benchDiagnostics } from './diagnostics';
import { benchDiffusion, benchDiffusionDefault } from './diffusion';
import { benchExplain } from './explain';
import { benchFeatureInversion } from './features';
import { benchFirstVerdict } from './first-verdict';
import { benchForest } from './forest';
import { benchGradients } from './gradients';
import { benchLanguageScoring } from './language-scoring';
import { benchLintCorpus } from './lint-corpus';
import { benchOverhead } from './overhead';
import { benchPanel } from './panel';
import { benchPrivateTraining } from './private-training';
import { benchReferences } from './references';
import type { BenchRow } from './row';
import { benchByDefault, benchSampled, benchUnsampled } from './scale';
import { benchSpeech } from './speech';
import { benchSuppression } from './suppression';
import { benchTextIndex } from './text-index';
import { benchTextMembership } from './text-membership';
import { benchUnlearning } from './unlearning';
import { benchFalseAlarms, benchNeverLow } from './verdicts';
import { benchWorstCase } from './worst-case';

const python = async (): Promise<string> => (await import('../scripts/lib/python.mjs')).ensurePython();

const BENCHMARKS: Record<string, () => Promise<BenchRow[]>> = {
  'first-verdict': benchFirstVerdict,
  diagnostics: benchDiagnostics,
  'worst-case': async () => benchWorstCase(await python()),
  explain: async () => benchExplain(await python()),
  'lint-corpus': async () => benchLintCorpus(await python()),
  'references-mlp': async () => benchReferences(await python(), 'mlp'),
  'references-cnn': async () => benchReferences(await python(), 'cnn'),
  'feature-inversion': async () => benchFeatureInversion(await python()),
  suppression: async () => benchSuppression(await python()),
  'gradient-inversion': async () => benchGradients(await python()),
  forest: async () => benchForest(await python()),
  diffusion: benchDiffusion,
  'diffusion-default': benchDiffusionDefault,
  'text-index': () => benchTextIndex(100),
  'text-index-1gb': () => benchTextIndex(1000),
  speech: async () => benchSpeech(await python()),
  'language-scoring': async () => benchLanguageScoring(await python()),
  'text-membership': async () => benchTextMembership(await python()),
  unlearning: benchUnlearning,
  'private-training': async () => benchPrivateTraining(await python()),
  'scale-images': async () => benchSampled(await python(), 'npz'),
  'scale-images-unsampled': async () => benchUnsampled(await python(), 'npy'),
  'scale-images-default': async () => benchByDefault(await python(), 'npy'),
  'scale-image-folder': async () => benchSampled(await python(), 'png'),
  'scale-tables': async () => benchSampled(await python(), 'csv'),
  'scale-tables-unsampled': async () => benchUnsampled(await python(), 'parquet'),
  'scale-tables-default': async () => benchByDefault(await python(), 'csv'),
  overhead: async () => benchOverhead(await python()),
  panel: async () => benchPanel(await python()),
  activation: benchActivation,
  'false-alarms': benchFalseAlarms,
  'never-low': benchNeverLow,
};

async function main(names: string[]): Promise<void> {
  const unknown = names.find((name) => !(name in BENCHMARKS));
  if (unknown)
    throw new Error(`There is no benchmark "${unknown}". Choose from ${Object.keys(BENCHMARKS).join(', ')}.`);
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
  for (const name of names) {
    for (const row of await BENCHMARKS[name]()) {
      console.log(`\n${row.met ? 'met   ' : 'MISSED'}  ${row.name}`);
      const facts = Object.entries({ measured: row.measured, peer: row.peer, target: row.target });
      for (const [label, text] of facts) if (text) console.log(`        ${label.padEnd(9)} ${text}`);
      if (!row.met) process.exitCode = 1;
    }
  }
}

main(process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS)).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 2;
});
