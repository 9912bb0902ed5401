/** Code that makes the Node which runs it pass for another platform's. */
export function pretence(platform: string, arch: string): string {
  return Object.entries({ platform, arch })
    .map(([name, value]) => `Object.defineProperty(process, '${name}', { value: '${value}' });`)
    .join('');
}
