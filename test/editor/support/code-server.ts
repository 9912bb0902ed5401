import assert from 'node:assert/strict';
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readBuild } from './build';
import { eventually } from './eventually';
import { descendantsOf, signal } from './processes';

const USER_SETTINGS = {
  'chat.disableAIFeatures': true,
  'extensions.ignoreRecommendations': true,
  'files.autoSave': 'off',
  'git.enabled': false,
  'json.schemaDownload.enable': false,
  'editor.minimap.enabled': false,
  'security.workspace.trust.startupPrompt': 'never',
  // Training them would add up to a minute to every audit.
  'telltale.references': 0,
  'update.mode': 'none',
  // Lets a test switch between the dark and light themes as the system would.
  'window.autoDetectColorScheme': true,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.startupEditor': 'none',
};

const SERVING_OPTIONS = [
  '--bind-addr=127.0.0.1:0',
  '--disable-telemetry',
  '--disable-update-check',
  '--disable-getting-started-override',
  '--disable-proxy',
];

interface Serving {
  vsix?: string;
  options?: string[];
  /** Folders open in Restricted Mode. */
  restricted?: boolean;
  /** The search path for programs. */
  path?: string;
}

/** A real VS Code on the loopback interface. It ends with this process at the latest. */
export class CodeServer {
  private output = '';
  private readonly child: ChildProcess;

  /** Everything that it writes goes under `home`. */
  constructor(home: string, { vsix, options = [], restricted = false, path = process.env.PATH }: Serving) {
    const { codeServerModules } = readBuild();
    const userData = join(home, 'data');
    mkdirSync(join(userData, 'User'), { recursive: true });
    writeFileSync(join(userData, 'User', 'settings.json'), JSON.stringify(USER_SETTINGS));
    writeFileSync(join(home, 'config.yaml'), 'auth: none\n');

    const node = join(codeServerModules, `node-linux-${process.arch}`, 'bin', 'node');
    const args = [
      join(codeServerModules, 'code-server', 'out', 'node', 'entry.js'),
      `--config=${join(home, 'config.yaml')}`,
      `--user-data-dir=${userData}`,
      `--extensions-dir=${join(home, 'extensions')}`,
    ];
    // Nothing else is inherited: a terminal inside VS Code would hand the commands to that window.
    const { SLURM_CONF } = process.env;
    const env = { PATH: path, HOME: home, SLURM_CONF, EXTENSIONS_GALLERY: '{}', ORT_DISABLE_TELEMETRY: '1' };
    if (vsix) execFileSync(node, [...args, '--install-extension', vsix], { env, stdio: 'pipe' });

    const trust = restricted ? [] : ['--disable-workspace-trust'];
    this.child = spawn(node, [...args, ...SERVING_OPTIONS, ...trust, ...options], {
      env,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.on('data', (text) => (this.output += text));
    // First in line, so that it has stopped writing when its folder is removed.
    process.prependOnceListener('exit', () => this.stop());
  }

  address(): Promise<URL> {
    return eventually(() => {
      const address = /listening on (http:\S+)/.exec(this.output)?.[1];
      assert.ok(address, `code-server is not listening:\n${this.output}`);
      return new URL(address);
    });
  }

  /** The ids of the processes that this server has started, however indirectly. */
  descendants(): number[] {
    const { pid, exitCode, signalCode } = this.child;
    return pid !== undefined && exitCode === null && signalCode === null ? descendantsOf(pid) : [];
  }

  stop(): void {
    const descendants = this.descendants();
    this.child.kill('SIGKILL');
    for (const pid of descendants) signal(pid, 'SIGKILL');
  }
}
