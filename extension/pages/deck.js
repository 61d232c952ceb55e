// The deck (?audit=ID): one card at a time. Each answer is stored as it is given, so a closed tab
// loses nothing. A card does not say how often its item was shown, which would point to the suspects.

import { pageAddress } from "../shared/addresses.js";
import { progressOf } from "../shared/progress.js";
import { CARD_UNDO_MS, findAudit, UNDO_MS } from "../shared/store.js";
import { attempt, button, make, part } from "./dom.js";
import { loadPictures } from "./pictures.js";

/** @type {Record<string, string>} the button that each key presses */
const KEYS = {
  ArrowLeft: "dislike",
  ArrowRight: "like",
  ArrowDown: "skip",
  ArrowUp: "undo",
  Backspace: "undo",
};

const id = new URLSearchParams(location.search).get("audit") ?? "";
/** @type {Card[]} */
let cards = [];
/** @type {Page[]} */
let pages = [];
/** @type {ReturnType<typeof loadPictures>} */
let pictures = new Map();

const current = () => cards.find(({ answered }) => !answered);
const undoable = () => cards.findLast(({ undoUntil }) => undoUntil > Date.now());
const moveOn = () => location.replace(pageAddress("progress", { audit: id }));

/** @param {Card} card */
function face({ impression: { item, label, provider, surface }, kept }) {
  const title = kept?.preview ?? label ?? provider ?? item;
  const frame = make("div", { className: "picture", ariaHidden: "true" });
  void pictures.get(kept?.picture ?? "")?.then((picture) => picture && frame.append(picture));
  const place = kept?.search
    ? `You had searched for “${kept.search}”`
    : kept?.pageTitle && `On the page “${kept.pageTitle}”`;
  return [
    frame,
    make("h2", { dir: "auto" }, title),
    make("p", { className: "provider", dir: "auto" }, provider !== title && provider),
    make(
      "p",
      { className: "place" },
      make("span", {}, place),
      make("span", { className: "quiet" }, pages.find(({ name }) => name === surface)?.description),
    ),
  ];
}

function draw() {
  const card = current();
  const answered = cards.filter((each) => each.answered).length;
  Object.assign(part("bar"), { max: cards.length, value: answered });
  part("position").textContent = `${Math.min(answered + 1, cards.length)} of ${cards.length}`;
  part("card").replaceChildren(
    ...(card
      ? face(card)
      : [make("h2", {}, "That was the last one"), make("p", {}, "Your answers are saved.")]),
  );
  part("answers").hidden = !card;
  part("continue").hidden = Boolean(card);
  part("deck").hidden = false;
  if (!card) part("continue").focus();
  drawUndo();
}

function drawUndo() {
  part("undo").ariaDisabled = String(!undoable());
}

async function read() {
  const audit = await findAudit(id);
  cards = audit ? (await progressOf(audit)).cards : [];
  pages = audit?.terms.rule.pages ?? [];
  if (audit?.terms.question) part("question").textContent = audit.terms.question;
}

/**
 * The page moves on at once, and goes back to what is stored if the change could not be saved.
 * @param {string} command
 * @param {object} details
 */
async function save(command, details) {
  draw();
  await ask(command, { audit: id, ...details }).catch(async (error) => {
    await read();
    draw();
    throw error;
  });
}

/** @param {boolean | null} liked */
async function answer(liked) {
  const card = current();
  if (!card) return;
  Object.assign(card, { answered: true, undoUntil: Date.now() + CARD_UNDO_MS });
  if (!current()) {
    for (const each of cards) each.undoUntil = Math.min(each.undoUntil, Date.now() + UNDO_MS);
  }
  await save("answer", { item: card.impression.item, liked });
}

async function undo() {
  const card = undoable();
  if (!card) return;
  Object.assign(card, { answered: false, undoUntil: 0 });
  await save("undo", { item: card.impression.item });
}

async function start() {
  part("trouble").hidden = true;
  part("dealing").hidden = false;
  try {
    await ask("deal", { audit: id });
  } catch (error) {
    part("trouble").hidden = false;
    throw error;
  } finally {
    part("dealing").hidden = true;
  }
  await read();
  if (!current()) return moveOn();
  pictures = loadPictures(cards);
  part("deck").classList.toggle("pictured", pictures.size > 0);
  draw();
}

for (const [name, liked] of Object.entries({ like: true, dislike: false, skip: null })) {
  part(name).onclick = () => attempt(() => answer(liked));
}
part("undo").onclick = () => attempt(undo);
part("continue").onclick = () => attempt(() => ask("handIn", { audit: id }).then(moveOn));
part("trouble").append(button("Try again", start, "primary"), button("Later", moveOn));
addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  // A key that is held down must not answer cards that nobody has looked at.
  if (!event.repeat) part(KEYS[event.key]).click();
});
// Another tab may have gone on with the same deck.
document.addEventListener("visibilitychange", async () => {
  if (document.hidden || !cards.length) return;
  const dealt = String(cards.map(({ impression }) => impression.item));
  await read();
  if (dealt === String(cards.map(({ impression }) => impression.item))) draw();
  else moveOn();
});
setInterval(drawUndo, 250);
await attempt(start);
