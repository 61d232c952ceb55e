// The one way to ask the background for something. The extension's pages load this too.

/* exported ask */

/**
 * @param {string} command an export of background/recording.js, or for a page, of membership.js
 * @param {object} [details]
 */
async function ask(command, details) {
  const { value, error } = await chrome.runtime.sendMessage({ command, ...details });
  if (error !== undefined) throw new Error(error);
  return value;
}
