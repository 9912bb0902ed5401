import { readWhole } from '../../data/files';

/** SACRO-ML writes UTF-8, but a copy made in PowerShell is UTF-16. */
export function readText(file: string): string {
  const bytes = readWhole(file);
  return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(bytes);
}
