const IMAGE = /^!\[[^\]]*\]\((?!https:)[^)]*\)\n\n?/gm;
const RELATIVE_LINK = /\[([^\]]+)\]\((?!https?:)[^)]*\)/g;
const SHELL_BLOCK = /^[^\n]*:\n\n```sh\n[^]*?```\n/m;

const START = `Run **Telltale: Get Started** from the Command Palette for a tour, or **Telltale: Try the Example** for a first
report. **Telltale: Open the Manual** opens the pages named below, which are installed with the extension.
`;

/**
 * Fits the README to the extension's page in VS Code, which follows only web links and shows only pictures from the
 * web. Its reader has installed Telltale, so the commands that build it give way to those that start it.
 * @param {string} readme
 */
export function detailsPage(readme) {
  return readme.replace(IMAGE, '').replace(RELATIVE_LINK, '$1').replace(SHELL_BLOCK, START);
}
