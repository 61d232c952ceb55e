// Every page works without this script. It keeps figures fresh and saves a few clicks.

const REFRESH_MS = 3000;

/** @param {string} address @param {RequestInit} [options] */
async function load(address, options) {
  const response = await fetch(address, options);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return { page, ok: response.ok && !response.redirected };
}

/**
 * Changes only what differs, so that focus, selection, scrolling and open details all stay.
 * @param {ChildNode} old @param {ChildNode} fresh
 */
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || !(old instanceof Element)) return old.replaceWith(fresh);
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  freshes.forEach((node, i) => (olds[i] ? patch(olds[i], node) : old.append(node)));
  olds.slice(freshes.length).forEach((node) => node.remove());
}

/** @param {NodeListOf<Element>} regions */
function keepFresh(regions) {
  setTimeout(async () => {
    if (!document.hidden) {
      const answer = await load(location.pathname).catch(() => null);
      document.getElementById("stale").hidden = Boolean(answer?.ok);
      for (const region of answer?.ok ? regions : []) {
        patch(region, answer.page.getElementById(region.id) ?? region);
      }
    }
    keepFresh(regions);
  }, REFRESH_MS);
}

/** @param {HTMLButtonElement} button */
function offerCopy(button) {
  const input = document.getElementById(button.dataset.copy);
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    input.select();
    await navigator.clipboard.writeText(input.value);
    button.textContent = "Copied";
  });
}

/**
 * A page load would forget the chosen file, which is often sent again with another option.
 * @param {SubmitEvent} event
 */
async function uploadInPlace(event) {
  event.preventDefault();
  const outcome = document.getElementById("upload-outcome");
  const body = new FormData(event.target, event.submitter);
  outcome.textContent = "Reading the file…";
  outcome.scrollIntoView({ block: "center" });
  const answer = await load(location.pathname, { method: "POST", body }).catch(() => null);
  const said = answer?.page.getElementById("notice");
  outcome.replaceChildren(said ?? "The file did not arrive. Choose it again, and retry.");
  outcome.scrollIntoView({ block: "nearest" });
}

const regions = document.querySelectorAll("[data-live]");
if (regions.length) keepFresh(regions);
document.querySelectorAll("[data-copy]").forEach(offerCopy);
document.getElementById("upload")?.addEventListener("submit", uploadInPlace);
