// A participant's way through an audit, for the popup and the progress page alike: where to go,
// what to do next, and at the end their code and their own numbers.

import { startAddress, webAddress } from "../shared/addresses.js";
import { progressOf } from "../shared/progress.js";
import { standingOf } from "../shared/standing.js";
import { button, counted, make, openPage, openSite } from "./dom.js";

const PROVIDERS_SHOWN = 5;

/** @param {Entry<Impression>[]} impressions */
function ownNumbers(impressions) {
  const events = impressions.map(({ event }) => event);
  const providers = Map.groupBy(
    events.flatMap(({ provider }) => provider ?? []),
    (name) => name,
  );
  return {
    items: events.length,
    ads: events.filter(({ sponsored }) => sponsored).length,
    // Some rules cannot tell an ad, and "0 %" would then say too much.
    unknown: events.some(({ sponsored }) => sponsored === null),
    providers: [...providers]
      .map(([name, items]) => ({ name, items: items.length }))
      .sort((a, b) => b.items - a.items)
      .slice(0, PROVIDERS_SHOWN),
  };
}

/**
 * All that `journey` draws, as plain data. Until the end it holds nothing that could sway an answer.
 * @param {Audit} audit
 */
export async function journeyOf(audit) {
  const { id, terms, code, tasksDone } = audit;
  const { given, goal, earned, exhausted, shown, browseGoal, offer, impressions } =
    await progressOf(audit);
  const done = Boolean(code) || terms.finished || (earned && terms.version < 2);
  return {
    ...{ id, terms, code, tasksDone, given, goal, browseGoal, offer, exhausted },
    stage: done ? "done" : earned ? "sending" : offer ? "deck" : "browse",
    active: (await standingOf(audit)) === "recording",
    seen: shown.length,
    numbers: done ? ownNumbers(impressions) : null,
  };
}

/** @typedef {Awaited<ReturnType<typeof journeyOf>>} Journey */

/** @param {Journey} journey */
function steps({ terms, stage }) {
  const names = terms.decks ? ["Browse", "Rate", "Done"] : ["Browse and rate", "Done"];
  const current = { browse: 0, deck: 1 }[stage] ?? names.length - 1;
  return make(
    "ol",
    { className: "steps", ariaLabel: "Steps" },
    ...names.map((name, n) => make("li", { ariaCurrent: n === current ? "step" : null }, name)),
  );
}

/** @type {(value: number, max: number, what: string) => HTMLElement[]} */
const tally = (value, max, what) => [
  make(
    "p",
    { className: "tally" },
    make("strong", {}, String(value)),
    value > max ? ` ${what}, more than asked` : ` of ${max} ${what}`,
  ),
  make("progress", { max, value, ariaLabel: what }),
];

/** @param {Journey} journey */
function nextTask({ id, terms: { tasks }, tasksDone }) {
  if (tasksDone >= tasks.length) return null;
  return make(
    "div",
    { className: "task" },
    make(
      "p",
      {},
      make("span", { className: "eyebrow" }, `Task ${tasksDone + 1} of ${tasks.length}`),
      make("strong", {}, tasks[tasksDone]),
    ),
    button("Task done", () => ask("tick", { audit: id, tasksDone: tasksDone + 1 })),
  );
}

/** @param {Journey} journey */
function advice({ terms, given, goal, exhausted, tasksDone }) {
  if (exhausted) return "There is nothing left to rate among what you have seen. Browse some more.";
  const more = tasksDone < terms.tasks.length ? "Finish the tasks" : "Browse some more";
  if (terms.decks && given) return `${given} of ${goal} rated. ${more} for the rest.`;
  if (terms.decks) return `Browse as usual, then rate ${terms.deck_size} of them.`;
  return terms.invited_only
    ? "Only the thumbs that BiAD asks for count in this audit, and none on a labelled ad."
    : "Rate what you like as well as what you dislike. Thumbs on labelled ads do not count.";
}

/** @type {(journey: Journey, onSite: boolean) => (HTMLElement | false | null)[]} */
function browsing(journey, onSite) {
  const { terms, given, goal, seen, browseGoal, active } = journey;
  const start = startAddress(terms);
  return [
    ...(terms.decks ? tally(seen, browseGoal, "items seen") : tally(given, goal, "ratings")),
    make("p", { className: "quiet" }, advice(journey)),
    active && nextTask(journey),
    active &&
      !onSite &&
      start &&
      button(`Go to ${start.hostname}`, () => openSite(start), "primary"),
  ];
}

/** @param {Journey} journey */
function rating({ id, given, goal, offer, active }) {
  const open = () => openPage("deck", { audit: id });
  return [
    ...tally(given, goal, "rated"),
    make("p", { className: "quiet" }, "One at a time. It takes about a minute."),
    active && button(`Rate ${counted(offer, "thing")} you were shown`, open, "primary"),
  ];
}

/** @param {string} code */
function completionCode(code) {
  const copy = button("Copy", async () => {
    await navigator.clipboard.writeText(code);
    copy.textContent = "Copied";
  });
  const name = make("span", { className: "eyebrow" }, "Your completion code");
  return make("div", { className: "task" }, make("p", {}, name, make("code", {}, code)), copy);
}

/** @param {ReturnType<typeof ownNumbers>} numbers */
function whatWasShown({ items, ads, unknown, providers }) {
  const share = `${Math.round((100 * ads) / items)}\u00a0%`;
  const labelled = unknown
    ? ` At least ${share} were labelled as ads: BiAD cannot always tell here.`
    : ` ${share} were labelled as ads.`;
  const rows = providers.map(({ name, items: count }) =>
    make("tr", {}, make("td", {}, name), make("td", {}, String(count))),
  );
  const heading = make("tr", {}, make("th", {}, "Seen most"), make("th", {}, "Items"));
  return [
    make("p", {}, `You were shown ${counted(items, "item")}.`, (ads > 0 || !unknown) && labelled),
    rows.length > 0 &&
      make(
        "table",
        { className: "providers" },
        make("thead", {}, heading),
        make("tbody", {}, ...rows),
      ),
  ];
}

/** @param {Journey} journey */
function ending({ terms, code, numbers, given, goal, active }) {
  const shared = webAddress(terms.shared_url);
  const results = shared && make("a", { href: shared.href, target: "_blank" }, "See the results");
  const thanks = active ? "That is all we ask for." : "Nothing more is recorded.";
  return [
    ...(active ? tally(given, goal, "ratings") : []),
    make("p", {}, make("strong", {}, "Thank you. "), thanks),
    code && completionCode(code),
    ...(numbers?.items ? whatWasShown(numbers) : []),
    make(
      "p",
      { className: results ? "" : "quiet" },
      results || "If the organiser shares the results, the link appears here.",
    ),
  ];
}

/**
 * @param {Journey} state
 * @param {boolean} [onSite] whether the site is in front already
 */
export function journey(state, onSite = false) {
  const sending = "Thank you. Your completion code appears here once the server has your answers.";
  const body = {
    browse: () => browsing(state, onSite),
    deck: () => rating(state),
    sending: () => [make("p", {}, sending)],
    done: () => ending(state),
  }[state.stage];
  return make("div", { className: "journey" }, steps(state), ...(body?.() ?? []));
}
