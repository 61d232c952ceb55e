// Whether an audit may record, and if not, why.

import { termsChanged } from "./terms.js";

/**
 * @param {Audit} audit
 * @returns {Promise<Standing>}
 */
export async function standingOf(audit) {
  const { membership, terms, paused } = audit;
  if (membership !== "member") return membership;
  if (terms.finished) return "finished";
  if (isDone(audit)) return "done";
  if (termsChanged(audit)) return "changed";
  if (paused) return "paused";
  const granted = await chrome.permissions.contains({ origins: terms.rule.origins });
  return granted ? "recording" : "no-access";
}

/**
 * Whether the last deck is in. Someone who is told so does not expect to be recorded any more.
 * @param {Audit} audit
 */
export const isDone = ({ terms, code }) => terms.decks && Boolean(code);

/** @param {Audit} audit */
export const isRecording = async (audit) => (await standingOf(audit)) === "recording";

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
