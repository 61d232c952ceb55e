// What the organiser has said about this page so far. Each click gives a new draft, or throws an
// error that says what to do instead. A draft outlives the elements that it was made from.

/* exported Drafts */

/**
 * @typedef {{element: Element, item: Item}} Found
 * @typedef {object} Draft
 * @property {Element[]} clicks On the items that are wanted.
 * @property {RuleKind[]} kinds
 * @property {string[]} without Selectors of the cards that were dropped.
 * @property {RuleRedirect[]} redirects
 * @property {Marks} marks
 * @property {"unknown" | "none" | "labelled"} ads
 * @property {boolean} posts Whether titles are people's own words, which stay in the browser.
 * @property {boolean} fragile Whether it rests on a generated class name.
 */

const Drafts = (() => {
  // The collector's limits.
  const [MOST_KINDS, MOST_SOURCES, MOST_WORDS, LONGEST_SELECTOR] = [8, 8, 40, 1000];

  // How social sites address a post.
  const POST = /\/(?:status|posts?)\/\w|\/@[^/]+\/\w|:activity:/;

  /** @type {Draft} */
  const EMPTY = {
    clicks: [],
    kinds: [],
    without: [],
    redirects: [],
    marks: { ad: [], ad_words: [], ad_starts: [], ad_group: [] },
    ads: "unknown",
    posts: false,
    fragile: false,
  };

  /** The part of a rule's page that says how it is read. @param {Draft} draft @returns {Page} */
  function pageOf({ kinds, without, redirects, marks, ads, posts }) {
    const items = kinds.map(({ selector, label, ...kind }) => ({
      selector: selector + (without.length ? `:not(${without.join(", ")})` : ""),
      ...kind,
      [posts ? "preview" : "label"]: label,
      ...(ads === "labelled" && {
        ad: marks.ad.join(", ") || undefined,
        ad_words: marks.ad_words.length ? marks.ad_words : undefined,
        ad_starts: marks.ad_starts.length ? marks.ad_starts : undefined,
        ad_group: marks.ad_group.join(", ") || undefined,
      }),
      ...(ads !== "unknown" && { sponsored: false }),
    }));
    return {
      name: "",
      description: "",
      paths: [],
      ...Places.search(),
      items,
      ...(redirects.length > 0 && { redirects }),
    };
  }

  /** What an audit would read here. @param {Draft} draft @returns {Found[]} */
  function found(draft) {
    const page = pageOf(draft);
    if (!page.items.length) return [];
    return Cards.matching(itemSelector(page)).flatMap((element) => {
      const item = readItem(page, element, location.href);
      return item ? [{ element, item }] : [];
    });
  }

  /** @param {Draft} draft */
  const cardsOf = (draft) => found(draft).map(({ element }) => element);
  /** @type {(draft: Draft, click: Element) => Element | undefined} */
  const cardAt = (draft, click) => cardsOf(draft).find((card) => card.contains(click));
  /** @type {<T>(a: T[], b?: T[]) => T[]} */
  const joined = (a, b = []) => [
    ...new Map([...a, ...b].map((one) => [JSON.stringify(one), one])).values(),
  ];

  /** @param {Element} card */
  const isPost = (card) =>
    Traits.within(card).some((part) => [...part.attributes].some(({ value }) => POST.test(value)));

  /** @type {(draft: Draft, clicks: Element[]) => Draft | null} */
  function withKind(draft, clicks) {
    const others = draft.clicks.filter((click) => !clicks.includes(click) && click.isConnected);
    const taken = [...cardsOf(draft), ...others.filter((click) => !cardAt(draft, click))];
    const shape = Cards.around(clicks, taken);
    if (!shape) return null;
    const { selector, cost, examples } = shape;
    const cards = Cards.matching(selector).filter((card) => !taken.includes(card));
    const redirects = joined(draft.redirects, Links.redirects(cards)).slice(0, MOST_SOURCES);
    const page = pageOf({ ...draft, redirects });
    const id = Fields.identity(
      examples,
      cards,
      page,
      draft.kinds.flatMap((kind) => kind.id),
    );
    if (!id) return null;
    return {
      ...draft,
      redirects,
      kinds: [...draft.kinds, { selector, id: [id], ...Fields.guess(examples, cards, page, id) }],
      posts: draft.posts || examples.some(isPost),
      fragile: draft.fragile || cost >= Traits.COST.generated,
    };
  }

  /** @type {(draft: Draft, card: Element, change: (kind: RuleKind) => Partial<RuleKind>) => Draft} */
  function withChange(draft, card, change) {
    const own = draft.kinds.find(({ selector }) => card.matches(selector));
    return {
      ...draft,
      kinds: draft.kinds.map((kind) => (kind === own ? { ...kind, ...change(kind) } : kind)),
    };
  }

  /** @type {(before: Draft, click: Element) => Draft} */
  function add(before, click) {
    const [first] = before.clicks.filter((one) => one.isConnected);
    if (!before.kinds.length) {
      if (!first) return { ...before, clicks: [click] };
      if (Cards.areOne(first, click)) throw new Error("That is the same item. Click another.");
      const draft = { ...before, clicks: [first, click] };
      const alone = () => withKind(draft, [first]);
      const made = withKind(draft, draft.clicks) ?? alone();
      if (!made)
        throw new Error("Those have no link or identity. Undo, and click two items' titles.");
      return cardAt(made, click) ? made : add(made, click);
    }
    let draft = { ...before, clicks: [...before.clicks, click] };
    const selector = draft.kinds.map((kind) => kind.selector).join(", ");
    const card = Traits.upFrom(click).findLast((step) => step.matches(selector));
    if (card) draft.without = draft.without.filter((dropped) => !card.matches(dropped));
    if (card && !cardAt(draft, click)) {
      const read = new Set(cardsOf(draft));
      const unread = Cards.matching(selector).filter((one) => !read.has(one));
      const id = Fields.identity([card], unread, pageOf(draft), []);
      if (id) draft = withChange(draft, card, (kind) => ({ id: [...kind.id, id] }));
    } else if (!card) {
      draft = withKind(draft, [click]) ?? draft;
    }
    if (!cardAt(draft, click)) throw new Error("No item was found there. Click its title or link.");
    return draft;
  }

  /** @type {(draft: Draft, card: Element) => Draft} */
  function drop(draft, card) {
    const cards = cardsOf(draft);
    const clicks = draft.clicks.filter((click) => !card.contains(click));
    const wanted = cards.filter((one) => clicks.some((click) => one.contains(click)));
    const trait = Cards.apart(
      card,
      wanted.length ? wanted : cards.filter((one) => one !== card).slice(0, 1),
      cards,
    );
    if (!trait)
      throw new Error("Nothing sets that apart from the items that you clicked, so it stays.");
    const fragile = trait.cost >= Traits.COST.generated;
    // With the site's next build it would be back, and counted as organic.
    if (fragile && adWordIn(card))
      throw new Error("That looks like an ad. Keep it, and point at its label.");
    return {
      ...draft,
      clicks,
      without: [...draft.without, trait.selector],
      fragile: fragile || draft.fragile,
    };
  }

  /** @type {(draft: Draft, field: Field, click: Element) => Draft} */
  function point(draft, field, click) {
    const card = cardAt(draft, click);
    if (!card) throw new Error("Click inside an outlined item.");
    return withChange(draft, card, (kind) => {
      const cards = cardsOf(draft).filter((one) => one.matches(kind.selector));
      const page = pageOf(draft);
      const source = Fields.pointed(field, click, card, cards, page);
      const what = { id: "link", label: "text", provider: "text", picture: "picture" }[field];
      if (!source) throw new Error(`There is no ${what} there that a rule can read.`);
      // Filling a gap leaves the other cards as they were. A correction replaces the guess.
      const item = readItem(page, card, location.href);
      const had = field === "label" ? (item?.label ?? item?.preview) : item?.[field];
      return { [field]: had ? [source] : joined(kind[field] ?? [], [source]) };
    });
  }

  /** @type {(draft: Draft, click: Element) => Draft} */
  function label(draft, click) {
    const group = cardAt(draft, click) ? null : Labels.groupOf(click, cardsOf(draft));
    // An ad that is built unlike the items is a kind of its own.
    const wider = group || cardAt(draft, click) ? draft : add(draft, click);
    const cards = cardsOf(wider);
    const area = /** @type {Element} */ (group ?? cardAt(wider, click));
    const more = Labels.marksOf(click, area, cards);
    const around = group && Labels.groupSelector(group, cards);
    const { ad, ad_words: words, ad_starts: starts, ad_group: groups } = draft.marks;
    const marks = {
      ad: joined(ad, more?.ad),
      ad_words: joined(words, more?.ad_words),
      ad_starts: joined(starts, more?.ad_starts),
      ad_group: joined(groups, around ? [around] : []),
    };
    /** @type {Draft} */
    const made = { ...wider, marks, ads: "labelled" };
    const labelled = found(made).filter(({ element }) => area.contains(element));
    if (!more || !labelled.every(({ item }) => item.sponsored)) {
      throw new Error(
        "A rule could not rely on that label. Click its very words, or leave ads as unknown.",
      );
    }
    return made;
  }

  /**
   * @param {Draft} draft
   * @param {Field | "item" | "ad"} aim What the click is meant to show.
   * @param {Element} click
   */
  function clicked(draft, aim, click) {
    const card = cardAt(draft, click);
    const toggle = () => (card ? drop(draft, card) : add(draft, click));
    const made =
      aim === "item" ? toggle() : aim === "ad" ? label(draft, click) : point(draft, aim, click);
    const { items } = pageOf(made);
    const fits = (/** @type {RuleKind} */ kind) =>
      [kind.selector, kind.ad, kind.ad_group].every(
        (text = "") => text.length <= LONGEST_SELECTOR,
      ) &&
      [kind.ad_words, kind.ad_starts].every((words = []) => words.length <= MOST_WORDS) &&
      [kind.id, kind.label, kind.preview, kind.provider, kind.picture].every(
        (all = []) => all.length <= MOST_SOURCES,
      );
    if (items.length > MOST_KINDS || !items.every(fits)) {
      throw new Error("A rule cannot hold more corrections. Undo some, or start again.");
    }
    return made;
  }

  /** @type {(draft: Draft, field: Field) => Draft} */
  const leaveOut = (draft, field) => ({
    ...draft,
    kinds: draft.kinds.map((kind) => ({ ...kind, [field]: undefined })),
  });

  return { EMPTY, pageOf, found, clicked, leaveOut };
})();
