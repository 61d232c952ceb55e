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

/** @param {KeyboardEvent} event */
function steerTab(event) {
  for (const [{ element }, { buttons }] of thumbsShown) {
    const focused = overlay.activeElement;
    if (focused && buttons[0].form?.contains(focused)) {
      const stops = [...buttons[0].form.elements].filter((stop) => stop.checkVisibility());
      const control = focused === stops.at(event.shiftKey ? 0 : -1) && lastControl(element);
      if (!control) return;
      // Going forwards, the browser's own Tab then carries on from that control.
      control.focus({ preventScroll: true });
      if (event.shiftKey) event.preventDefault();
      return;
    }
    if (event.shiftKey || !element.contains(document.activeElement)) continue;
    if (document.activeElement === lastControl(element)) {
      event.preventDefault();
      return buttons[0].focus();
    }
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
