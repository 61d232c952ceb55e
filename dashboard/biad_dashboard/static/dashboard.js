// Every page works without this script. It keeps figures fresh and saves a few clicks.

const REFRESH_MS = 4000;
const TYPING_PAUSE_MS = 250;

/** What the server last sent for each live region, which an opened <details> does not change. */
const served = new Map([...document.querySelectorAll("[data-live]")].map((r) => [r.id, r.innerHTML]));

/** @param {string} address */
async function load(address) {
  const response = await fetch(address, { redirect: "error", signal: AbortSignal.timeout(30000) });
  if (!response.ok) throw new Error(`The server answered ${response.status}`);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** A region is left alone while the reader has its focus or its text selected. @param {Element} region */
function inUse(region) {
  const selection = getSelection();
  const selected = selection && !selection.isCollapsed && selection.containsNode(region, true);
  return selected || region.contains(document.activeElement);
}

/** @param {Document} fresh */
function update(fresh) {
  for (const [id, before] of served) {
    const region = document.getElementById(id);
    const next = fresh.getElementById(id);
    if (!region || !next || next.innerHTML === before || inUse(region)) continue;
    served.set(id, next.innerHTML);
    region.replaceChildren(...next.childNodes);
  }
}

/** @param {HTMLElement} stale */
async function refresh(stale) {
  if (!document.hidden) {
    try {
      update(await load(location.href));
      stale.hidden = true;
    } catch {
      stale.hidden = false;
    }
  }
  setTimeout(refresh, REFRESH_MS, stale);
}

const stale = document.getElementById("stale");
if (stale) setTimeout(refresh, REFRESH_MS, stale);

const estimate = document.getElementById("estimate");
const planned = estimate?.closest("form");
if (estimate && planned) {
  let timer = 0;
  planned.addEventListener("input", () => {
    clearTimeout(timer);
    const mine = (timer = setTimeout(async () => {
      const query = new URLSearchParams();
      for (const input of planned.querySelectorAll("input")) {
        if (input.type === "number") query.set(input.name, input.value);
      }
      const fresh = await load(`${estimate.dataset.from}?${query}`).catch(() => null);
      if (fresh && mine === timer) estimate.replaceChildren(...fresh.body.childNodes);
    }, TYPING_PAUSE_MS));
  });
}

for (const button of document.querySelectorAll("button")) {
  const input = document.getElementById(button.dataset.copy ?? "");
  if (!(input instanceof HTMLInputElement) || !navigator.clipboard) continue;
  button.hidden = false;
  button.addEventListener("click", async () => {
    input.select();
    await navigator.clipboard.writeText(input.value);
    button.textContent = "Copied";
  });
}
