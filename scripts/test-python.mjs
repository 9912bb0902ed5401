// Checks the project's Python, then compares Telltale's numbers with its peers'. Arguments go to pytest.
import { ensureInstalled } from './lib/install.mjs';
import { ensureMindSporeServing, ensureMlServer, ensureOptimum, ensurePython } from './lib/python.mjs';
import { run } from './lib/run.mjs';

const RUFF_OPTIONS = ['--config', 'test/python/ruff.toml', '--no-cache', '.'];
const MYPY_OPTIONS = ['--config-file', 'test/python/mypy.ini'];

ensureInstalled();
const python = ensurePython();
ensureMlServer();
ensureOptimum(python);
ensureMindSporeServing();

run(python, ['-m', 'ruff', 'check', ...RUFF_OPTIONS]);
run(python, ['-m', 'ruff', 'format', '--check', ...RUFF_OPTIONS]);
run(python, ['-m', 'mypy', ...MYPY_OPTIONS]);

run(process.execPath, ['esbuild.mjs']);
run(python, ['-m', 'pytest', 'test/python', '--quiet', '-p', 'no:cacheprovider', ...process.argv.slice(2)]);
