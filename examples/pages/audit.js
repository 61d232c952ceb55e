// Lets a survey page take part in a BiAD audit. The page holds no secret: the respondent's link ends
// in #invite=LINK, and their browser makes the token under which they rate and can leave.

const VERSION = 1;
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
  const key = `biad-${VERSION}:${invite}`;
  const state = JSON.parse(localStorage.getItem(key)) ?? { token: newToken(), queue: [] };
  const save = () => localStorage.setItem(key, JSON.stringify(state));

  async function call(method, route, bearer, fields) {
    const headers = { Authorization: `Bearer ${bearer}`, "Content-Type": "application/json" };
    const body = fields && JSON.stringify({ version: VERSION, ...fields });
    for (;;) {
      const request = fetch(`${collector}/collector/${route}`, { method, headers, body });
      const response = await request.catch(() => null);
      if (response?.status === 204) return null;
      if (response && response.status !== 429 && response.status < 500) {
        const answer = await response.json();
        if (response.ok) return answer;
        throw Object.assign(new Error(answer.message), { code: answer.error });
      }
      say("The server cannot be reached. Keep this page open: it will try again.");
      const seconds = Number(response?.headers.get("Retry-After")) || RETRY_SECONDS;
      await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    }
  }

  if (!state.consent) {
    const terms = await call("GET", "invite", code);
    say("");
    await agree(panel, terms);
    state.consent = terms.consent;
    save();
  }
  try {
    await call("POST", "join", code, { token: state.token, consent: state.consent });
  } catch (error) {
    // The terms changed while they were being read, so a reload asks again.
    if (error.code === "stale_consent") localStorage.removeItem(key);
    throw error;
  }
  say("");

  let sending = false;
  async function send() {
    if (sending) return;
    sending = true;
    try {
      while (state.queue.length) {
        say("Saving your ratings…");
        const events = state.queue.slice(0, MAX_EVENTS);
        const { refused } = await call("POST", "events", state.token, { events });
        for (const { reason } of refused) console.error(`BiAD refused a rating: ${reason}`);
        state.queue.splice(0, events.length);
        save();
        say(refused.length ? "Some ratings could not be saved." : "Your ratings are saved.");
      }
    } catch (error) {
      say(error.message);
    }
    sending = false;
  }

  const leave = add(panel, "button", "Leave and erase my ratings");
  leave.onclick = async () => {
    if (!confirm("Erase all of your ratings? You cannot join again with this link.")) return;
    state.queue.length = 0;
    save();
    await call("DELETE", "me", state.token).catch((error) => {
      // An unknown token means that the whole audit has been deleted.
      if (error.code !== "unauthorised") throw error;
    });
    leave.remove();
    say("You have left, and your ratings are erased.");
  };

  send();
  return {
    rate(item, liked, label) {
      state.queue.push({ type: "rating", item: String(item), liked, label });
      save();
      send();
    },
  };
}

async function agree(panel, terms) {
  const section = add(panel, "section", "");
  add(section, "h1", terms.name);
  add(section, "p", `Organiser: ${terms.organiser || "not named"}. ${terms.contact}`);
  add(section, "p", terms.purpose);
  add(section, "p", "Your ratings are sent to the organiser under a random code, not your name.");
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
