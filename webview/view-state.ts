import type { ComparedReports } from '../server/protocol/comparison';
import type { ExplanationKey } from '../server/protocol/explanation';
import type { PageRestore } from '../server/protocol/page';
import { editor } from './editor';

export interface SortOrder {
  column: string;
  direction: 'ascending' | 'descending';
}

/** What the reader has done to the page. It outlives a redraw, a hidden tab and a window reload. */
interface View {
  /** Folds, legend entries and long lists, by a key that names each. */
  switches: Record<string, boolean>;
  recordOrder: SortOrder | null;
  /** The record in the detail view. */
  record: Pick<ExplanationKey, 'set' | 'row'> | null;
  explanation: ExplanationKey | null;
  /** From 0 to 1. Null until the reader sets it. */
  mapOpacity: number | null;
  scroll: number;
}

const SCROLL_SAVE_DELAY_MS = 100;

const freshView = (): View => ({
  switches: {},
  recordOrder: null,
  record: null,
  explanation: null,
  mapOpacity: null,
  scroll: 0,
});

const saved = editor?.getState() as { restore?: PageRestore; view?: Partial<View> } | undefined;
let restore = saved?.restore;
let compared: ComparedReports | undefined;
let view: View = { ...freshView(), ...saved?.view };

export function currentView(): Readonly<View> {
  return view;
}

export function changeView(change: Partial<View>): void {
  view = { ...view, ...change };
  editor?.setState({ restore, compared, view });
}

export function isSwitchedOn(key: string, byDefault: boolean): boolean {
  return view.switches[key] ?? byDefault;
}

export function setSwitch(key: string, on: boolean): void {
  changeView({ switches: { ...view.switches, [key]: on } });
}

/** A newer report on the same checkpoint keeps the reader's place; another checkpoint starts afresh. */
export function rememberReport(next: PageRestore): void {
  const sameCheckpoint = restore?.checkpoint === next.checkpoint;
  restore = next;
  changeView(sameCheckpoint ? {} : freshView());
}

export function rememberComparison(reports: ComparedReports): void {
  compared = reports;
  changeView({});
}

export function rememberScroll(): void {
  let pendingSave: number | undefined;
  window.addEventListener('scroll', () => {
    view.scroll = window.scrollY;
    window.clearTimeout(pendingSave);
    pendingSave = window.setTimeout(() => changeView({}), SCROLL_SAVE_DELAY_MS);
  });
}
