import type { CheckContext } from '../checks/check';
import type { Gallery } from '../protocol/report';

const PREVIEW_INTERVAL_MS = 300;

/** Draws and sends a preview only when one is due. */
export function previewer({ preview }: { preview?(gallery: Gallery): Promise<void> }): CheckContext['preview'] {
  let due = 0;
  return async (draw) => {
    if (!preview || performance.now() < due) return;
    await preview(await draw());
    due = performance.now() + PREVIEW_INTERVAL_MS;
  };
}
