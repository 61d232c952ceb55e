// The two things for which BiAD calls someone away from the site: a rule to check, and a deck.

/* exported Prompt, offers */

/** @type {Map<string, number>} for each audit, the number of cards that wait */
const offers = new Map();

class Prompt {
  /** @type {HTMLElement | undefined} */
  #notice;
  /** A notice that was closed stays closed for as long as it would say the same. */
  #subject = "";

  /**
   * @param {Watch[]} watches
   * @param {PageStatus} status
   */
  draw(watches, status) {
    const audits = watches.map(({ audit }) => audit);
    const unapproved = audits.find((audit) => status[audit] === "unapproved");
    const audit = unapproved ?? audits.find((each) => offers.get(each));
    const cards = audit && !unapproved ? offers.get(audit) : 0;
    if (this.#subject === `${audit} ${cards}`) return;
    this.#subject = `${audit} ${cards}`;
    this.#notice?.remove();
    if (unapproved) {
      this.#notice = showNotice(
        "Check what would be sent from this page. It waits until you agree.",
        {
          "Show me": () => ask("open", { audit, page: "join" }),
          Later() {},
        },
      );
    } else if (audit) {
      this.#notice = showNotice(`Rate ${cards} thing${cards === 1 ? "" : "s"} you were shown`, {
        Start: () => ask("open", { audit, page: "deck" }),
        Later: () => ask("postpone", { audit }),
      });
    }
  }
}
