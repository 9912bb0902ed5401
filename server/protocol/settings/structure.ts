/** Settings for the structural checks. */
export const STRUCTURE_SETTINGS = {};
