/** Extensions, in lower case, of the files that Python converts to ONNX. */
export const PYTHON_CHECKPOINTS = 'pt pth pt2 ckpt safetensors pkl pickle joblib ubj bst xgb lgb keras h5'.split(' ');

/** Models are saved under these too, but so is much else. They are audited on request, and never listed. */
export const AMBIGUOUS_CHECKPOINTS = ['json', 'txt', 'model', 'bin'];

/** Files that stand for a model: an endpoint, its saved outputs, or a SACRO-ML target folder. */
export const DESCRIPTIONS = [
  '*.endpoint.json',
  '*.predictions.json',
  '*.transcripts.json',
  '*completions.jsonl',
  'target.yaml',
];

export function isCheckpoint(path: string): boolean {
  const name = path.toLowerCase().replace(/^.*[\\/]/, '');
  const patterns = [...['onnx', ...PYTHON_CHECKPOINTS].map((extension) => `*.${extension}`), ...DESCRIPTIONS];
  return patterns.some((pattern) => (pattern.startsWith('*') ? name.endsWith(pattern.slice(1)) : name === pattern));
}
