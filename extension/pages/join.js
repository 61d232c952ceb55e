// Consent: first from an invite (?invite=LINK), and again when an audit's terms change (?audit=ID).

import { auditId, parseInvite, readInvite } from "../shared/collector.js";
import { leftUnknown } from "../shared/standing.js";
import { allAudits, findAudit } from "../shared/store.js";
import { attempt, button, hostsOf, make, part, requestAccess, siteOf } from "./dom.js";

const LOOPBACK = ["localhost", "127.0.0.1", "[::1]"];

/** @param {"paste" | "terms" | "done"} shown */
function show(shown) {
  for (const id of ["paste", "terms", "done"]) part(id).hidden = id !== shown;
}

/** @param {Page} page */
function addressesOf({ paths, query, unless_paths: unlessPaths, unless_query: unlessQuery }) {
  const conditions = [
    query?.length && `with ${query.join(" and ")}`,
    unlessPaths?.length && `but not ${unlessPaths.join(", ")}`,
    unlessQuery?.length && `but not with ${unlessQuery.join(" or ")}`,
  ];
  return [paths.join(", "), ...conditions.filter(Boolean)].join(" ");
}

/**
 * @param {string} collector
 * @param {Terms} terms
 * @param {HTMLButtonElement[]} answers
 */
function showTerms(collector, terms, answers) {
  const { rule } = terms;
  const server = new URL(collector);
  for (const id of /** @type {const} */ (["name", "organiser", "contact", "purpose"])) {
    part(id).textContent = terms[id] || "Not given";
  }
  part("server").textContent = server.host;
  part("unencrypted").hidden = server.protocol === "https:" || LOOPBACK.includes(server.hostname);
  part("site").textContent = siteOf(rule);
  part("pages").replaceChildren(...rule.pages.map((page) => make("li", {}, page.description)));
  part("addresses").replaceChildren(
    make("li", {}, `Sites: ${hostsOf(rule).join(", ")}`),
    ...rule.pages.map((page) => make("li", {}, `${page.description}: ${addressesOf(page)}`)),
  );
  part("answers").replaceChildren(...answers);
  show("terms");
}

/**
 * @param {string} title
 * @param {string} text
 * @param {Rule} [rule] given if there is rating to do
 */
function showOutcome(title, text, rule) {
  part("done-title").textContent = title;
  part("done-text").textContent = text;
  part("next-steps").hidden = !rule;
  part("done-site").textContent = rule ? siteOf(rule) : "";
  show("done");
  part("done-title").focus();
}

/** @param {Audit | undefined} audit */
function showMembership(audit) {
  if (!audit || audit.membership === "leaving") {
    const text = "BiAD no longer records for this audit, and has the server erase what you sent.";
    return showOutcome("You have left", text);
  }
  const { name, rule, goal } = audit.terms;
  if (audit.membership === "joining") {
    return showOutcome(
      "Nearly there",
      `${audit.problem ?? ""} BiAD will keep trying to join ${name}.`,
    );
  }
  if (audit.terms.finished)
    return showOutcome("This audit has finished", "Thank you for taking part.");
  showOutcome(
    "You are on the panel",
    `${name} asks for about ${goal} ratings from you, at your own pace.`,
    rule,
  );
}

/** @param {string} link */
async function offerInvite(link) {
  const parsed = parseInvite(link);
  if (!parsed) {
    throw new Error("That is not an invite link. Copy the whole link, which has /join/ in it.");
  }
  const { collector, invite } = parsed;
  const audits = (await allAudits()).filter((audit) => !leftUnknown(audit));
  const used = audits.find((audit) => audit.invite === invite);
  if (used) return offerAgain(used.id);
  const terms = await readInvite(collector, invite);
  if (!terms.rule) throw new Error("This invite is for a survey, which needs no extension.");
  const id = auditId(collector, terms);
  // A second invite must not make one person two participants.
  if (audits.some((audit) => audit.id === id)) return offerAgain(id);

  async function join() {
    await requestAccess(terms.rule);
    await ask("join", { collector, invite, terms }).catch(async (error) => {
      // The terms may have changed while they were being read.
      await offerInvite(link);
      throw error;
    });
    showMembership(await findAudit(id));
  }
  const decline = () =>
    showOutcome("You have not joined", "Nothing was recorded. You can close this tab.");
  part("occasion").textContent = "You are invited to an audit";
  showTerms(collector, terms, [
    button("Agree and join", join, "primary"),
    button("No thanks", decline),
  ]);
}

/** @param {string} id */
async function offerAgain(id) {
  const audit = await findAudit(id);
  if (
    audit?.membership !== "member" ||
    audit.terms.finished ||
    audit.agreed === audit.terms.consent
  ) {
    return showMembership(audit);
  }
  const { terms } = audit;

  async function agree() {
    await requestAccess(terms.rule);
    await ask("agree", { audit: id, consent: terms.consent });
    await offerAgain(id);
  }
  async function leave() {
    await ask("leave", { audit: id });
    await offerAgain(id);
  }
  part("occasion").textContent = "The terms have changed";
  part("changed").hidden = false;
  showTerms(audit.collector, terms, [
    button("Agree and go on", agree, "primary"),
    button("Leave and erase my data", leave),
  ]);
}

const linkBox = /** @type {HTMLInputElement} */ (part("link"));
part("link-form").onsubmit = (event) => {
  event.preventDefault();
  void attempt(() => offerInvite(linkBox.value));
};

const parameters = new URLSearchParams(location.search);
const changedAudit = parameters.get("audit");
linkBox.value = parameters.get("invite") ?? "";
if (changedAudit) await attempt(() => offerAgain(changedAudit));
else if (linkBox.value) await attempt(() => offerInvite(linkBox.value));
if (part("terms").hidden && part("done").hidden) {
  show("paste");
  linkBox.focus();
}
