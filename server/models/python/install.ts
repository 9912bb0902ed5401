import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';
import { CHOOSE_PYTHON } from './interpreter';

const SAME_NAME = `numpy scipy pandas joblib cloudpickle dill torch torchvision torchaudio torchmetrics lightning
  safetensors timm transformers peft einops opacus keras tensorflow jax h5py xgboost lightgbm catboost onnx onnxruntime
  onnxscript onnxmltools skl2onnx tf2onnx sacroml omegaconf matplotlib tqdm`.split(/\s+/);

/** The package for each module. A pickle can name any module, and no command may offer to install a name of its choosing. */
const PACKAGES = new Map([
  ...SAME_NAME.map((name) => [name, name] as const),
  ['sklearn', 'scikit-learn'],
  ['imblearn', 'imbalanced-learn'],
  ['pytorch_lightning', 'pytorch-lightning'],
  ['yaml', 'pyyaml'],
  ['PIL', 'pillow'],
]);

export function missingModules(file: string, interpreter: string, modules: string[]): InputError {
  const packages = modules.flatMap((name) => PACKAGES.get(name) ?? []);
  const problem = `Reading it needs ${quoted(modules)}, which ${interpreter} does not have.`;
  const remedy =
    packages.length === modules.length
      ? `Either ${CHOOSE_PYTHON}, or run: ${asWord(interpreter)} -m pip install ${packages.join(' ')}`
      : `If that is your own code, put it beside the checkpoint; otherwise ${CHOOSE_PYTHON}.`;
  return new InputError(file, problem, remedy);
}

function asWord(path: string): string {
  if (process.platform !== 'win32') return /^[\w./+-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  return /^[\w.:\\/-]+$/.test(path) ? path : `& '${path.replaceAll("'", "''")}'`;
}
