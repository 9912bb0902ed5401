import type { NumberFormat } from './evidence';
import type { BlamedLine, Report, Risk, Task } from './report';

export const RISK_TITLES: Record<Risk, string> = {
  high: 'High risk',
  medium: 'Medium risk',
  low: 'Low risk',
  inconclusive: 'Inconclusive',
};

/** What an attack singles out. */
export type Noun = 'record' | 'text' | 'speaker';

export function nounOf(task: Task): Noun {
  return task === 'text' ? 'text' : task === 'speech' ? 'speaker' : 'record';
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function formatNumber(value: number, format: NumberFormat): string {
  if (format === 'count') return count(value);
  return format === 'percent' ? percent(value) : value.toFixed(3);
}

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function percent(fraction: number): string {
  const nearAnEnd = Math.min(Math.abs(fraction), Math.abs(1 - fraction)) < 0.0005;
  const places = nearAnEnd ? 3 : 1;
  return `${Number((fraction * 100).toFixed(places))}%`;
}

export function plural(amount: number, noun: string, nouns = `${noun}s`): string {
  return `${count(amount)} ${amount === 1 ? noun : nouns}`;
}

export function durationOf(seconds: number): string {
  if (seconds < 90) return plural(Math.ceil(seconds), 'second');
  return seconds < 5400 ? plural(Math.round(seconds / 60), 'minute') : plural(Math.round(seconds / 3600), 'hour');
}

export function placeInScript(script: string, { cell, line }: BlamedLine): string {
  return `${script}, ${cell ? `cell ${cell}, ` : ''}line ${line}`;
}

/** Quotes the first few names, for a message. */
export function quoted(names: readonly string[], most = 8): string {
  const shown = names.slice(0, most).map((name) => `"${name.length > 40 ? `${name.slice(0, 40)}…` : name}"`);
  return names.length > most ? `${shown.join(', ')} and ${count(names.length - most)} more` : shown.join(', ');
}

/** A forest's rows can be rebuilt with either set missing. */
export function recordsAudited({ model, checks, data: { train, test } }: Report): string {
  const completions = model.access === 'saved-completions' && checks.at(0)?.metrics?.completions;
  if (completions) return plural(completions, 'saved completion');
  const sets = [
    train.files.length > 0 && `${count(train.audited)} training`,
    test.files.length > 0 && `${count(test.audited)} held-out`,
  ].filter(Boolean);
  return sets.length > 0 ? `${sets.join(' and ')} ${nounOf(model.task)}s` : 'no records given';
}
