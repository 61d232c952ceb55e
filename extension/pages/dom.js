// Building the extension's pages. Whatever a site or an organiser wrote only ever becomes text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string | false | null | undefined)[]} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flatMap((child) => child || []));
  return element;
}

/** @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Run `work`, and show on the page why it failed if it does.
 * @param {() => unknown} work
 */
export async function attempt(work) {
  part("error").textContent = "";
  try {
    await work();
  } catch (error) {
    part("error").textContent = error instanceof Error ? error.message : String(error);
    part("error").scrollIntoView({ block: "nearest" });
  }
}

/**
 * @param {string} text
 * @param {() => unknown} act
 */
export const button = (text, act, className = "") =>
  make("button", { className, onclick: () => attempt(act) }, text);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Rule} rule */
export const hostsOf = (rule) => [...new Set(rule.origins.map((origin) => origin.split("/")[2]))];

/** @param {Rule} rule */
export function siteOf(rule) {
  const hosts = hostsOf(rule);
  if (hosts.length <= 3) return new Intl.ListFormat("en-GB").format(hosts);
  return `${hosts[0]} and ${hosts.length - 1} other sites`;
}

/**
 * Browsers grant access only in direct answer to a click, so nothing may be awaited before this.
 * @param {Rule} rule
 */
export async function requestAccess(rule) {
  if (!(await chrome.permissions.request({ origins: rule.origins }))) {
    throw new Error(
      `BiAD needs access to ${siteOf(rule)} to show thumbs there. Press again and allow it.`,
    );
  }
}
