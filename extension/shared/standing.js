// Whether an audit may record, and if not, why.

/**
 * @param {Audit} audit
 * @returns {Promise<Standing>}
 */
export async function standingOf({ membership, terms, agreed, paused }) {
  if (membership !== "member") return membership;
  if (terms.finished) return "finished";
  if (terms.consent !== agreed) return "changed";
  if (paused) return "paused";
  const granted = await chrome.permissions.contains({ origins: terms.rule.origins });
  return granted ? "recording" : "no-access";
}

/**
 * Whether the participant has left, and the collector says that it has nothing of theirs to erase.
 * @param {Audit} audit
 */
export const leftUnknown = ({ membership, unknownSince }) =>
  membership === "leaving" && Boolean(unknownSince);

/**
 * The pages that found no items twice running. Once can be a search with no results.
 * @param {Audit} audit
 */
export const brokenPages = ({ terms, emptyVisits }) =>
  terms.rule.pages.filter((page) => emptyVisits[page.name] >= 2);
