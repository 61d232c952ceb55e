// The toolbar popup: each audit's progress and controls. It never shows a verdict, which could sway
// the ratings; a participant's token cannot even fetch one.

import { parseInvite } from "../shared/collector.js";
import { brokenPages, leftUnknown, standingOf } from "../shared/standing.js";
import { allAudits, entriesOf, entriesWith } from "../shared/store.js";
import { attempt, button, counted, make, part, requestAccess, siteOf } from "./dom.js";

const REDRAW_MS = 500;

/** @type {Record<Standing, string>} */
const HEADLINES = {
  joining: "Joining",
  recording: "Recording",
  paused: "Paused",
  changed: "Stopped",
  "no-access": "Stopped",
  unknown: "Stopped",
  finished: "Finished",
  leaving: "Left",
};

/** @type {string | null} the audit whose Leave button was pressed */
let confirming = null;
let drawn = "";

/**
 * @param {string} page
 * @param {Record<string, string>} [parameters]
 */
async function openPage(page, parameters) {
  await chrome.tabs.create({ url: `/pages/${page}.html?${new URLSearchParams(parameters)}` });
  window.close();
}

/**
 * @param {Audit} audit
 * @param {string} address of the tab in front
 * @param {PageStatus | null} status null if no content script runs in that tab
 */
async function summarise(audit, address, status) {
  const { id, terms, problem } = audit;
  const waiting = await entriesWith(id, "waiting");
  const ratings = await entriesOf(id, "rating");
  const page = matchPage(terms.rule, address);
  return {
    id,
    terms,
    problem,
    standing: await standingOf(audit),
    leftUnknown: leftUnknown(audit),
    ratings: ratings.filter((entry) => entry.status !== "refused").length,
    waiting: waiting.length,
    waitingRatings: waiting.filter(({ event }) => event.type === "rating").length,
    refused: (await entriesWith(id, "refused")).length,
    broken: brokenPages(audit).map(({ description }) => description),
    covered: Boolean(page),
    running: status !== null,
    found: status?.[id] ?? null,
  };
}

/** @typedef {Awaited<ReturnType<typeof summarise>>} Summary */

/** @type {(text: string, ...buttons: HTMLButtonElement[]) => HTMLElement} */
const note = (text, ...buttons) =>
  make(
    "div",
    { className: "note" },
    make("p", {}, text),
    make("div", { className: "actions" }, ...buttons),
  );

/** @param {Summary} summary */
function thisPage({ terms, covered, running, found, broken }) {
  const told = "The site may have changed. BiAD tells the organiser.";
  if (covered && !running) {
    return note(
      "Reload this page to start rating.",
      button("Reload", () => chrome.tabs.reload()),
    );
  }
  if (found === false)
    return note(`This page is part of the audit, but no items were found. ${told}`);
  if (found) return make("p", { className: "good" }, "This page is recognised.");
  if (broken.length) return note(`No items were found on: ${broken.join("; ")}. ${told}`);
  if (covered) return make("p", {}, "Looking for items on this page…");
  return make("p", {}, `This page is not part of the audit, which is on ${siteOf(terms.rule)}.`);
}

/** @param {Summary} summary */
function situation(summary) {
  const { id, terms, standing } = summary;
  switch (standing) {
    case "recording":
      return thisPage(summary);
    case "paused":
      return make("p", {}, "Nothing is recorded until you resume.");
    case "finished":
      return make(
        "p",
        {},
        "Thank you. Nothing more is recorded. Ask the organiser for the results.",
      );
    case "joining":
      return make("p", {}, "Nothing is recorded until the server confirms your invite.");
    case "leaving":
      return note(
        summary.leftUnknown
          ? "The server does not know you: the audit may have been deleted. In case that is a mistake, BiAD asks it to erase your data for a week. This card then goes."
          : "Keep BiAD installed until the server has been told to erase your data. This card then goes.",
      );
    case "unknown":
      return note(
        "The server no longer knows you or this site, so nothing is recorded. The audit may have been deleted.",
      );
    case "changed":
      return note(
        "The terms have changed. Nothing is recorded or sent until you agree.",
        button("Read the new terms", () => openPage("join", { audit: id }), "primary"),
      );
    case "no-access":
      return note(
        `Your browser has not given BiAD access to ${siteOf(terms.rule)}, so nothing is recorded.`,
        button("Allow access", () => requestAccess(terms.rule), "primary"),
      );
  }
}

/** @param {Summary} summary */
function progress({ terms, ratings, waiting, waitingRatings, refused }) {
  const others = waiting - waitingRatings;
  const queue = [
    waitingRatings && counted(waitingRatings, "rating"),
    others && `${counted(others, "record")} of what you saw`,
  ]
    .filter(Boolean)
    .join(" and ");
  return make(
    "div",
    {},
    make(
      "p",
      { className: "tally" },
      make("strong", {}, String(ratings)),
      ratings > terms.goal ? " ratings, more than asked" : ` of ${terms.goal} ratings`,
    ),
    make("progress", { max: terms.goal, value: ratings, ariaLabel: "Ratings given" }),
    make(
      "p",
      { className: "quiet" },
      waiting ? `Waiting to be sent: ${queue}.` : "Nothing is waiting to be sent.",
    ),
    refused > 0 && note(`The server refused ${counted(refused, "record")}. My data says why.`),
  );
}

/** @param {Summary} summary */
function controls({ id, standing }) {
  /** @param {string | null} audit */
  const confirm = (audit) => () => (confirming = audit);
  if (confirming === id) {
    return note(
      "Leaving erases your ratings here and on the server. It cannot be undone.",
      button("Stay", confirm(null)),
      button("Leave and erase", () => ask("leave", { audit: id }), "danger"),
    );
  }
  const paused = standing === "paused";
  const pause = () => ask("pause", { audit: id, paused: !paused });
  return make(
    "div",
    { className: "actions" },
    (paused || standing === "recording") && button(paused ? "Resume" : "Pause", pause),
    button("My data", () => openPage("data", { audit: id })),
    button("Leave", confirm(id)),
  );
}

/** @param {Summary} summary */
function card(summary) {
  const { terms, standing, problem } = summary;
  const staying = standing !== "leaving";
  const retrying = problem && standing !== "unknown" && !summary.leftUnknown;
  return make(
    "section",
    { className: "card", ariaLabel: terms.name },
    make("span", { className: `standing ${standing}` }, HEADLINES[standing]),
    make("h2", {}, terms.name),
    staying && progress(summary),
    retrying && make("p", { className: "quiet" }, `${problem} Nothing is lost: BiAD keeps trying.`),
    situation(summary),
    staying && controls(summary),
  );
}

/** @param {string} [invite] the address of the tab in front, if that is an unused invite */
function welcome(invite) {
  return make(
    "section",
    { className: "card" },
    make("h2", {}, invite ? "This page is an invite" : "You are not in an audit"),
    make(
      "p",
      {},
      invite
        ? "See who runs the audit and what is sent, then decide."
        : "BiAD records nothing. To take part, open your invite and click this icon again.",
    ),
    invite && button("Read the terms", () => openPage("join", { invite }), "primary"),
  );
}

async function draw() {
  const [{ id: tab = -1, url = "" } = {}] = await chrome.tabs.query({
    active: true,
    currentWindow: true,
  });
  const status = await chrome.tabs.sendMessage(tab, "status").catch(() => null);
  const audits = await allAudits();
  const summaries = await Promise.all(audits.map((audit) => summarise(audit, url, status ?? null)));
  const offered = parseInvite(url)?.invite;
  const invite = offered && !audits.some((audit) => audit.invite === offered) ? url : undefined;

  const view = JSON.stringify([summaries, invite, confirming]);
  if (view === drawn) return;
  drawn = view;
  const buttons = () => [...part("cards").querySelectorAll("button")];
  const focused = buttons().findIndex((candidate) => candidate === document.activeElement);
  summaries.sort((a, b) => Number(b.covered) - Number(a.covered));
  part("cards").replaceChildren(...summaries.map(card));
  if (invite || !audits.length) part("cards").prepend(welcome(invite));
  // Never onto the button that erases: a second press of Enter must not confirm the first.
  if (focused >= 0) {
    const safe = buttons()
      .slice(0, focused + 1)
      .findLast(({ className }) => className !== "danger");
    safe?.focus();
  }
}

part("join").append(button("Paste an invite", () => openPage("join"), "plain"));
part("cards").addEventListener("click", draw);
await attempt(async () => {
  await draw();
  setInterval(draw, REDRAW_MS);
  await ask("refresh");
});
