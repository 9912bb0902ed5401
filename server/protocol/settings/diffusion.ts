export const DIFFUSION_SETTINGS = {};
