// The overlay comes last in the document, so Tab is steered: from an item's last control to its
// thumbs, and from the thumbs on to whatever follows the item.

/* exported thumbsShown */

const CONTROLS = "a[href], button, input, select, textarea, summary, [tabindex]";

/** @type {Map<Sighting, Thumbs>} all the thumbs that are on the page */
const thumbsShown = new Map();

/** @param {Element} item */
function lastControl(item) {
  return [item, ...item.querySelectorAll(CONTROLS)]
    .filter((element) => element instanceof HTMLElement)
    .findLast(
      (element) =>
        element.tabIndex >= 0 &&
        element.matches(`:is(${CONTROLS}):not(:disabled)`) &&
        element.checkVisibility({ visibilityProperty: true }),
    );
}

/** @type {HTMLElement | undefined} the control from which Tab was steered to a pair of thumbs */
let steeredFrom;

/** @param {KeyboardEvent} event */
function steerTab(event) {
  const form = overlay.activeElement?.closest("form");
  if (form) {
    const stops = [...form.elements].filter((stop) => stop.checkVisibility());
    // Someone who tabbed to the end of the page is let through, or they could never leave it.
    if (!steeredFrom || overlay.activeElement !== stops.at(event.shiftKey ? 0 : -1)) return;
    // Going forwards, the browser's own Tab then carries on from that control.
    steeredFrom.focus({ preventScroll: true });
    if (event.shiftKey) event.preventDefault();
  }
  steeredFrom = undefined;
  if (form || event.shiftKey) return;
  for (const [{ element }, { buttons }] of thumbsShown) {
    const control = element.contains(document.activeElement) && lastControl(element);
    if (control !== document.activeElement) continue;
    event.preventDefault();
    steeredFrom = control;
    return buttons[0].focus();
  }
}

addEventListener(
  "keydown",
  (event) => {
    shield(event);
    const plainTab = event.key === "Tab" && !event.ctrlKey && !event.altKey && !event.metaKey;
    if (plainTab && event.isTrusted) steerTab(event);
  },
  true,
);
