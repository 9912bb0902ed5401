/** Settings for reading data files. */
export const DATA_SETTINGS = {};
