/** Settings for auditing a speech recogniser. */
export const SPEECH_SETTINGS = {};
