import { setFlagsFromString } from 'node:v8';
import { createConnection } from 'vscode-languageserver/node';
import { Linter } from '../lint/linter';
import { serve } from './server';

// All that a reading makes lives until its end, so V8 takes it for long-lived and makes it in the old generation. There
// it dies unnoticed and keeps younger objects alive, which makes every collection slow.
setFlagsFromString('--no-allocation-site-pretenuring');

serve(createConnection(), () => Linter.create());
