export const FOREST_SETTINGS = {};
