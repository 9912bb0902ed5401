/** Settings for checkpoints that Python converts. */
export const CHECKPOINT_SETTINGS = {};
