// The addresses that the extension opens.

/** @type {(page: string, parameters?: Record<string, string>) => string} */
export const pageAddress = (page, parameters) =>
  `/pages/${page}.html?${new URLSearchParams(parameters)}`;

/**
 * An address that an organiser or a site gave, if it is one on the web.
 * @param {string | null | undefined} text
 */
export function webAddress(text) {
  const address = text && URL.canParse(text) ? new URL(text) : null;
  return address && ["http:", "https:"].includes(address.protocol) ? address : null;
}

/** @param {Terms} terms */
export const startAddress = ({ start_url: start, rule }) =>
  webAddress(start) ?? webAddress(rule.start_url) ?? webAddress(rule.origins[0].slice(0, -1));
