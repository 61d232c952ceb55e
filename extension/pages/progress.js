// Where a participant lands after joining and after each deck (?audit=ID).

import { standingOf } from "../shared/standing.js";
import { findAudit } from "../shared/store.js";
import { attempt, keepDrawn, make, part } from "./dom.js";
import { journey, journeyOf } from "./journey.js";
import { situation } from "./situation.js";

const id = new URLSearchParams(location.search).get("audit") ?? "";

async function read() {
  const audit = await findAudit(id);
  if (!audit || audit.membership === "leaving") return null;
  return { ...(await journeyOf(audit)), standing: await standingOf(audit), problem: audit.problem };
}

/** @param {NonNullable<Awaited<ReturnType<typeof read>>>} state */
function titleOf({ standing, stage, given }) {
  if (standing === "joining") return "Nearly there";
  if (standing === "finished") return "This audit has finished";
  if (stage === "done") return "You are done";
  return stage === "sending" ? "Nearly there" : given ? "Keep going" : "You are on the panel";
}

/** @param {Awaited<ReturnType<typeof read>>} state */
function draw(state) {
  part("name").textContent = state?.terms.name ?? "";
  part("title").textContent = state ? titleOf(state) : "You have left";
  if (!state) {
    return [
      make(
        "p",
        {},
        "BiAD no longer records for this audit, and has the server erase what you sent.",
      ),
    ];
  }
  const { standing, problem, stage } = state;
  const pin =
    "Pin the BiAD icon to your toolbar: it shows all this while you browse. If the site is open already, reload it.";
  return [
    situation({ ...state, leftUnknown: false }),
    problem &&
      make("p", { className: "note" }, `${problem} Nothing is lost: BiAD will keep trying.`),
    standing !== "joining" && make("div", { className: "card" }, journey(state)),
    stage === "browse" && make("p", { className: "quiet" }, pin),
  ];
}

await attempt(async () => {
  await keepDrawn(part("view"), read, draw);
  await ask("refresh");
});
