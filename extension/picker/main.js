// The picker: an organiser points at items, and gets a site rule. start.js puts it on a page.

/* exported openPicker */

const openPicker = (() => {
  const { make, button } = Panel;
  const REREAD_MS = 1000;
  const PROMPTS = {
    item: "Click a missed item to add it, or a wrong one to drop it.",
    label: "Click the title of an outlined item.",
    provider: "Click the seller, brand or author of an outlined item.",
    picture: "Click the picture of an outlined item.",
    id: "Click the link that leads to an outlined item's own page.",
    ad: "Click a label such as “Sponsored”, on an item or over its row.",
  };
  const NEXT = "In the dashboard's form for a new audit, choose “Give a rule for another site”.";

  /** @type {(count: number, noun: string) => string} */
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

  /** @type {(draft: Draft, found: Found[], doubts: {word: string}[]) => HTMLElement[]} */
  function warnings(draft, found, doubts) {
    const { ads, fragile } = draft;
    /** @type {(text: string, ...more: HTMLElement[]) => HTMLElement} */
    const warning = (text, ...more) => make("p", { class: "warning" }, text, ...more);
    return [
      doubts.length > 0 &&
        warning(
          `“${doubts[0].word}” stands by ${counted(doubts.length, "item")} that the rule does not call an ad. A missed ad can accuse an honest site, so point at its label. `,
          button("Show me", "doubt"),
        ),
      found.length > 1 &&
        found.every(({ item }) => item.sponsored) &&
        warning("Every item counts as an ad. If some are not, the label is hidden in them: undo."),
      fragile &&
        warning("The rule rests on a name that looks generated, so it may soon stop working."),
      found.length > 0 &&
        ads === "unknown" &&
        make(
          "p",
          { class: "quiet" },
          "The report will say that labelled ads may have been counted.",
        ),
    ].filter((one) => one !== false);
  }

  const place = () => `${location.pathname} ${Places.search().search_parameter}`;

  let closeLast = () => {};

  /**
   * @param {string} css
   * @param {Pick<chrome.storage.StorageArea, "get" | "set">} storage Keeps a site's rule from page to page.
   */
  return async (css, storage) => {
    const key = `rule ${Places.origin()}`;
    let kept = /** @type {Rule | null} */ ((await storage.get(key))[key] ?? null);
    closeLast();
    const stop = new AbortController();
    const host = document.createElement("biad-picker");
    const root = host.attachShadow({ mode: "open" });
    const { form, panel } = Panel.build();
    // Firefox spares a style from the page's content policy only if it is set this way.
    root.append(Object.assign(make("style", {}), { textContent: css }), panel);
    const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (root.getElementById(id));
    const control = (/** @type {string} */ name) =>
      /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
    const say = (/** @type {string} */ text) => void (part("prompt").textContent = text);

    let drafts = [Drafts.EMPTY];
    /** @type {keyof typeof PROMPTS} */
    let aim = "item";
    /** @type {Found[]} */
    let doubts = [];
    let made = kept;
    let [address, drawn] = ["", ""];
    const draft = () => drafts[drafts.length - 1];

    /** This page's part, if it has one yet, with those that were kept. */
    function rule() {
      if (!draft().kinds.length) return kept;
      const details = /** @type {Details} */ (Object.fromEntries(new FormData(form)));
      return Places.ruleWith(kept, Drafts.pageOf(draft()), details);
    }

    function drawRule() {
      made = null;
      try {
        made = rule();
      } catch (error) {
        part("error").textContent = /** @type {Error} */ (error).message;
        part("details").setAttribute("open", "");
      }
      control("rule").value = made ? JSON.stringify(made, null, 2) : "";
      part("rule").hidden = !kept && !draft().kinds.length;
      part("details").hidden = !draft().kinds.length;
      const pages = (made ?? kept)?.pages.map(({ name, paths }) => {
        const remove = button("Remove", "remove", name, { "aria-label": `Remove ${name}` });
        const open =
          draft().kinds.length > 0 && made && matchPage(made, location.href)?.name === name;
        return make("li", {}, `${name}: ${paths.join(" ")} `, open ? "(this page)" : remove);
      });
      part("pages").replaceChildren(...(pages ?? []));
    }

    function drawItems() {
      const found = Drafts.found(draft());
      const unsure = found.length ? Labels.doubtful(found) : [];
      const doubted = new Set(unsure.map(({ element }) => element));
      doubts = unsure;
      const first = draft().kinds.length ? [] : draft().clicks;
      glass.outline([
        ...first.map((element) => ({ element, style: "item", text: "BiAD: first" })),
        ...found.map(({ element, item }) => {
          const [style, text] = item.sponsored
            ? ["ad", "BiAD: ad"]
            : doubted.has(element)
              ? ["doubt", "BiAD: ad?"]
              : ["item", "BiAD"];
          return { element, style, text };
        }),
      ]);
      const state = JSON.stringify([found.map(({ item }) => item), unsure.length, drafts.length]);
      if (state === drawn) return;
      drawn = state;
      const ads = found.filter(({ item }) => item.sponsored).length;
      part("count").textContent =
        counted(found.length, "item") + (ads ? `, with ${counted(ads, "labelled ad")}` : "");
      part("rows").replaceChildren(...Panel.rows(found, doubted));
      part("warnings").replaceChildren(...warnings(draft(), found, unsure));
    }

    function draw() {
      const { kinds, clicks, ads, marks, posts } = draft();
      const opening = clicks.length
        ? "Now click another one."
        : "Click a recommendation on the page. With the keyboard, use the arrows and Enter.";
      const paused = glass.pane.inert;
      say(
        paused
          ? "The page works as usual until you press “Use the page” again."
          : kinds.length
            ? PROMPTS[aim]
            : opening,
      );
      part("found").hidden = !kinds.length;
      control("undo").disabled = drafts.length === 1;
      control("pause").ariaPressed = `${paused}`;
      control("omit").hidden = !["label", "provider", "picture"].includes(aim);
      control("posts").checked = posts;
      control("ads").value = ads;
      const labelled = /** @type {HTMLInputElement} */ (form.querySelector("[value=labelled]"));
      labelled.disabled = !Object.values(marks).flat().length;
      for (const one of form.querySelectorAll("[name=aim]"))
        one.ariaPressed = `${one.getAttribute("value") === aim}`;
      drawItems();
      drawRule();
    }

    /** @param {() => unknown} work It may give a text to say afterwards. */
    async function attempt(work) {
      part("error").textContent = "";
      try {
        const pending = work();
        draw();
        const text = await pending;
        if (typeof text === "string") say(text);
      } catch (error) {
        part("error").textContent = /** @type {Error} */ (error).message;
      }
    }

    /** @param {Draft} next */
    function advance(next) {
      drafts.push(next);
      aim = "item";
    }

    /** @param {Rule | null} whole */
    function keep(whole) {
      kept = whole;
      return storage.set({ [key]: JSON.parse(JSON.stringify(whole)) });
    }

    function begin() {
      [address, drafts, aim] = [place(), [Drafts.EMPTY], "item"];
      for (const [name, value] of Object.entries(Places.suggest(kept))) control(name).value = value;
    }

    /** @type {Record<string, (value: string) => unknown>} */
    const actions = {
      aim(value) {
        aim = aim === value ? "item" : /** @type {keyof typeof PROMPTS} */ (value);
        glass.pane.inert = false;
        glass.pane.focus();
      },
      omit: () => advance(Drafts.leaveOut(draft(), /** @type {Field} */ (aim))),
      undo: () => void ([drafts, aim] = [drafts.slice(0, -1), "item"]),
      pause: () => (glass.pane.inert = !glass.pane.inert),
      move: () => panel.classList.toggle("left"),
      close: () => stop.abort(),
      doubt() {
        aim = "item";
        actions.aim("ad");
        glass.moveTo(doubts[0].element);
      },
      remove(name) {
        const pages = kept?.pages.filter((page) => page.name !== name) ?? [];
        return keep(kept && pages.length ? { ...kept, pages } : null);
      },
      async copy() {
        await keep(rule());
        // Plain-HTTP pages have no `navigator.clipboard`, and any page may forbid it.
        part("text").setAttribute("open", "");
        control("rule").select();
        return document.execCommand("copy") ? `Copied. ${NEXT}` : "The rule is selected. Copy it.";
      },
      async download() {
        await keep(rule());
        const href = URL.createObjectURL(
          new Blob([`${control("rule").value}\n`], { type: "application/json" }),
        );
        make("a", { href, download: `${location.hostname}.json` }).click();
        return `Downloaded. ${NEXT}`;
      },
      async another() {
        const saving = keep(rule());
        glass.pane.inert = true;
        await saving;
        return "Kept. Go to the other page, such as a search, and choose “Make a rule” from BiAD's icon again.";
      },
    };

    const glass = Glass.lay(
      root,
      {
        pick: (element) => attempt(() => advance(Drafts.clicked(draft(), aim, element))),
        cancel: () => attempt(() => void (aim = "item")),
        typed() {
          part("error").textContent = "";
          drawRule();
        },
        say,
      },
      stop.signal,
    );
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const { name, value } = /** @type {HTMLButtonElement} */ (event.submitter);
      attempt(() => actions[name](value));
    });
    form.addEventListener("change", () => {
      const [posts, ads] = [
        control("posts").checked,
        /** @type {Draft["ads"]} */ (control("ads").value),
      ];
      if (posts !== draft().posts || ads !== draft().ads)
        attempt(() => advance({ ...draft(), posts, ads }));
    });

    // Pages load more items as they scroll, and some change address without loading.
    const timer = setInterval(() => {
      if (!host.isConnected) document.documentElement.append(host);
      if (place() === address) return document.hidden || drawItems();
      attempt(() => {
        const saving = keep(made ?? kept);
        begin();
        return saving;
      });
    }, REREAD_MS);
    stop.signal.addEventListener("abort", () => {
      clearInterval(timer);
      host.remove();
    });
    closeLast = () => stop.abort();
    document.documentElement.append(host);
    await attempt(begin);
    glass.pane.focus();
  };
})();
