// Everything recorded for one audit (?audit=ID), to read or download. It needs no server.

import { entriesOf, findAudit } from "../shared/store.js";
import { attempt, button, counted, make, part } from "./dom.js";

const DOWNLOAD_FORMAT = 2;
const ROWS_SHOWN = 200;
const STATUS = { waiting: "Waiting", sent: "Sent", refused: "Refused" };
const moment = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

/** @param {Entry} entry */
function row({ time, status, reason, event, kept }) {
  const what =
    event.type === "visit"
      ? [event.page]
      : ["label" in event && event.label, make("div", { className: "quiet" }, event.item)];
  const details = [
    event.type === "visit" && (event.found ? "Items found" : "No items found"),
    event.type === "visit" && event.ads && counted(event.ads, "labelled ad"),
    event.type === "impression" && `Seen on ${counted(event.times ?? 1, "page")}`,
    event.type === "impression" && event.surface,
    event.type === "impression" && event.provider && `by ${event.provider}`,
    event.type === "skip" && "Skipped",
    event.type === "rating" && (event.liked ? "Liked" : "Disliked"),
    event.type === "rating" && event.invited && "invited",
    "sponsored" in event && event.sponsored && "labelled as an ad",
  ];
  return make(
    "tr",
    {},
    make("td", {}, ...what),
    make(
      "td",
      {},
      details.filter(Boolean).join(", "),
      kept?.search &&
        make("div", { className: "quiet" }, `Not sent: your search, “${kept.search}”`),
    ),
    make("td", {}, moment.format(time)),
    make("td", {}, STATUS[status], reason && make("div", { className: "quiet" }, reason)),
  );
}

/**
 * @param {string} title
 * @param {Entry[]} entries
 */
function table(title, entries) {
  const headings = ["What", "Details", "When", "Status"].map((text) => make("th", {}, text));
  const rows = entries.slice(-ROWS_SHOWN).reverse().map(row);
  const cut = `The latest ${ROWS_SHOWN} are shown. The download has them all.`;
  return make(
    "section",
    { ariaLabel: title, hidden: !entries.length },
    make("h2", {}, `${title} (${entries.length.toLocaleString("en")})`),
    make("table", {}, make("thead", {}, make("tr", {}, ...headings)), make("tbody", {}, ...rows)),
    entries.length > ROWS_SHOWN && make("p", { className: "quiet" }, cut),
  );
}

/** @param {string} id */
async function load(id) {
  const audit = await findAudit(id);
  if (!audit || audit.membership === "leaving") {
    throw new Error("You have left this audit, and its data is erased from this browser.");
  }
  return { audit, entries: (await entriesOf(id)).sort((a, b) => a.id - b.id) };
}

/**
 * The token is left out: whoever got the file could rate, or leave, in the participant's name.
 * @param {string} id
 */
async function download(id) {
  const { audit, entries } = await load(id);
  const events = entries.map(({ event, time, status, reason, kept }) => ({
    ...event,
    time: new Date(time).toISOString(),
    status,
    reason,
    not_sent: kept,
  }));
  const data = { version: DOWNLOAD_FORMAT, server: audit.collector, terms: audit.terms, events };
  const file = new Blob([JSON.stringify(data, null, 2)], { type: "application/json" });
  make("a", {
    href: URL.createObjectURL(file),
    download: `biad-${audit.terms.audit}.json`,
  }).click();
}

await attempt(async () => {
  const id = new URLSearchParams(location.search).get("audit") ?? "";
  const { audit, entries } = await load(id);
  const { name, organiser, contact } = audit.terms;
  /** @param {AuditEvent["type"]} type */
  const ofType = (type) =>
    entries.filter(({ event, status }) => event.type === type && status !== "refused");
  part("name").textContent = name;
  part("about").textContent = [
    organiser && `Run by ${organiser}`,
    contact,
    `Data goes to ${new URL(audit.collector).host}`,
  ]
    .filter(Boolean)
    .join(" · ");
  part("download").append(button("Download as JSON", () => download(id), "primary"));
  part("tables").append(
    table(
      "Refused by the server",
      entries.filter(({ status }) => status === "refused"),
    ),
    table("Ratings", ofType("rating")),
    table("Skipped cards", ofType("skip")),
    table("Items seen", ofType("impression")),
    table("Visits", ofType("visit")),
  );
  part("data").hidden = false;
});
