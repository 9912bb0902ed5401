/** Settings for finding training text in completions. */
export const REPRODUCTION_SETTINGS = {};
