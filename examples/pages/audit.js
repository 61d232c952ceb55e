// Lets a survey page take part in a BiAD audit. The page holds no secret: the respondent's link ends
// in #invite=LINK, and their browser makes the token under which they rate and can leave.

const VERSION = 2;
const STORE = "biad-1";
const MAX_EVENTS = 200;
const RETRY_SECONDS = 2;

/**
 * Shows the audit's terms in `panel`, and resolves once the respondent has agreed and joined.
 * From then on `panel` says whether their ratings are saved, and offers to erase them.
 */
export async function joinAudit(panel) {
  const status = add(panel, "p", "");
  status.role = "status";
  const say = (text) => (status.textContent = text);
  try {
    return await join(panel, say);
  } catch (error) {
    say(error.message);
    throw error;
  }
}

async function join(panel, say) {
  const invite = new URLSearchParams(location.hash.slice(1)).get("invite") ?? "";
  const [, collector, code] = invite.match(/^(https?:\/\/.+)\/join\/(\w+)$/) ?? [];
  if (!code) throw new Error("This link has no invite. Use the whole link that you were sent.");

  // Saved before it is used, so that a reload or a lost answer costs neither invite nor ratings.
  const key = `${STORE}:${invite}`;
  const state = JSON.parse(localStorage.getItem(key)) ?? { token: newToken(), queue: [] };
  const seen = new Map(state.seen);
  const save = () => localStorage.setItem(key, JSON.stringify({ ...state, seen: [...seen] }));

  async function call(method, route, bearer, fields) {
    const headers = { Authorization: `Bearer ${bearer}`, "Content-Type": "application/json" };
    const body = fields && JSON.stringify({ version: VERSION, ...fields });
    const address = `${collector}/collector/${route}${body ? "" : `?version=${VERSION}`}`;
    for (;;) {
      const response = await fetch(address, { method, headers, body }).catch(() => null);
      if (response?.status === 204) return null;
      if (response && ![202, 429].includes(response.status) && response.status < 500) {
        const answer = await response.json();
        if (response.ok) return answer;
        throw Object.assign(new Error(answer.message), { code: answer.error });
      }
      if (response?.status === 202) say("You have left. Your ratings are waiting to be erased.");
      else say("The server cannot be reached. Keep this page open: it will try again.");
      const seconds = Number(response?.headers.get("Retry-After")) || RETRY_SECONDS;
      await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    }
  }

  async function consentTo(terms) {
    say("");
    if (state.consent !== terms.consent) await agree(panel, terms);
    state.consent = terms.consent;
    save();
  }

  if (!state.consent) await consentTo(await call("GET", "invite", code));
  const joining = { token: state.token, consent: state.consent };
  const terms = await call("POST", "join", code, joining).catch((error) => {
    // The terms changed while they were being read, so a reload asks again.
    if (error.code === "stale_consent") localStorage.removeItem(key);
    throw error;
  });
  await consentTo(terms);

  async function sendQueue() {
    while (state.queue.length) {
      say("Saving your ratings…");
      const events = state.queue.slice(0, MAX_EVENTS);
      try {
        const batch = { consent: state.consent, events };
        const { refused } = await call("POST", "events", state.token, batch);
        for (const { reason } of refused) console.error(`BiAD refused an event: ${reason}`);
        state.queue.splice(0, events.length);
        save();
        say(refused.length ? "Some ratings could not be saved." : "Your ratings are saved.");
      } catch (error) {
        if (error.code !== "stale_consent") throw error;
        await consentTo(await call("GET", "me", state.token));
      }
    }
  }

  /** Sends the queue, and then takes one more step. Each call waits for those before it. */
  let turn = Promise.resolve();
  function afterSending(step) {
    const result = turn.then(sendQueue).then(step);
    turn = result.catch((error) => say(error.message));
    return result;
  }

  function record(event) {
    state.queue.push(event);
    save();
    afterSending();
  }

  const leave = add(panel, "button", "Leave and erase my ratings");
  leave.onclick = async () => {
    if (!confirm("Erase all of your ratings? You cannot join again with this link.")) return;
    state.queue.length = 0;
    seen.clear();
    save();
    await call("DELETE", "me", state.token).catch((error) => {
      // An unknown token means that the whole audit has been deleted.
      if (error.code !== "unauthorised") throw error;
    });
    leave.remove();
    say("You have left, and your ratings are erased.");
  };

  afterSending();
  return {
    /** What the organiser wants each card to ask. */
    question: terms.question,

    /** Call it once for each page view on which the respondent sees the item. */
    shown(id, { label, provider, surface, sponsored } = {}) {
      const item = String(id);
      const before = seen.get(item);
      const times = (before?.times ?? 0) + 1;
      seen.set(item, { item, label, provider, times, sponsored: before?.sponsored || sponsored });
      record({ type: "impression", item, label, provider, surface, sponsored, times });
    },

    /** The cards to ask about, in order, as {item, label, provider}. After a reload: those left. */
    deal: (count = terms.deck_size) =>
      afterSending(async () => {
        const items = [...seen.keys()].filter((item) => !seen.get(item).sponsored);
        const deck = await call("POST", "deck", state.token, { items, count });
        say("");
        return deck.items.map((item) => seen.get(item));
      }),

    rate: (item, liked, label) => record({ type: "rating", item: String(item), liked, label }),

    skip: (item) => record({ type: "skip", item: String(item) }),

    /** The completion code, or null if the respondent has more to answer. */
    done: () =>
      afterSending(async () => {
        try {
          return (await call("POST", "done", state.token, {})).code;
        } catch (error) {
          if (error.code === "not_done") return null;
          throw error;
        }
      }),
  };
}

async function agree(panel, terms) {
  const section = add(panel, "section", "");
  add(section, "h1", terms.name);
  add(section, "p", `Organiser: ${terms.organiser || "not named"}. ${terms.contact}`);
  add(section, "p", terms.purpose);
  add(section, "p", "The organiser gets what you are shown here and your ratings of it.");
  add(section, "p", "They are sent under a random code, not your name.");
  const button = add(section, "button", "I agree");
  await new Promise((resolve) => (button.onclick = resolve));
  section.remove();
}

function add(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function newToken() {
  const bytes = crypto.getRandomValues(new Uint8Array(20));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
