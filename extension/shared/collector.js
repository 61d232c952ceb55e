// The collector's HTTP API, as far as a participant uses it.

const WIRE_VERSION = 1;
const TIMEOUT_MS = 20_000;

/** An answer other than the one asked for, from the collector or from a proxy on the way. */
export class Refusal extends Error {
  /**
   * @param {Response} response
   * @param {string} message
   * @param {string} [code] given if the answer has the form of the collector's
   */
  constructor(response, message, code) {
    super(message);
    this.status = response.status;
    this.code = code;
    this.retryAfter = 1000 * Number(response.headers.get("Retry-After")) || 0;
  }
}

/**
 * @param {string} link
 * @returns {{collector: string, invite: string} | null}
 */
export function parseInvite(link) {
  if (!URL.canParse(link.trim())) return null;
  const { protocol, origin, pathname } = new URL(link.trim());
  const match = /^(.*)\/join\/([\w-]{16,})\/?$/.exec(pathname);
  if (!match || !["http:", "https:"].includes(protocol)) return null;
  return { collector: origin + match[1], invite: match[2] };
}

/** @type {(collector: string, terms: Terms) => string} */
export const auditId = (collector, terms) => `${collector}/${terms.audit}`;

/**
 * @param {string} collector
 * @param {string} method
 * @param {string} path
 * @param {string} token
 * @param {object} [body]
 */
async function call(collector, method, path, token, body) {
  const { host } = new URL(collector);
  const response = await fetch(`${collector}/collector/${path}`, {
    method,
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: body && JSON.stringify({ version: WIRE_VERSION, ...body }),
    credentials: "omit",
    redirect: "error",
    cache: "no-store",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new Error(`The server at ${host} cannot be reached.`);
  });
  const answer = await response.json().catch(() => null);
  if (method === "DELETE" ? response.status === 204 : response.ok && answer) return answer;
  if (typeof answer?.message === "string" && answer.error) {
    throw new Refusal(response, answer.message, answer.error);
  }
  const message = `The server at ${host} gave an unexpected answer (${response.status}).`;
  throw new Refusal(response, message);
}

/** @param {Terms} terms */
function checked(terms) {
  if (terms.version > WIRE_VERSION || terms.rule?.version > WIRE_VERSION) {
    throw new Error("This audit needs a newer BiAD. Update the extension.");
  }
  if (typeof terms.consent !== "string") throw new Error("This is not a BiAD server.");
  return terms;
}

/** @type {(collector: string, invite: string) => Promise<Terms>} */
export const readInvite = (collector, invite) =>
  call(collector, "GET", "invite", invite).then(checked);

/** @param {Audit} audit */
export const redeemInvite = ({ collector, invite, token, agreed }) =>
  call(collector, "POST", "join", invite, { token, consent: agreed }).then(checked);

/** @param {Audit} audit */
export const readTerms = ({ collector, token }) =>
  call(collector, "GET", "me", token).then(checked);

/** @param {Audit} audit */
export const withdraw = ({ collector, token }) => call(collector, "DELETE", "me", token);

/**
 * @param {Audit} audit
 * @param {AuditEvent[]} events
 * @returns {Promise<Map<number, string>>} the reasons for those that were refused, by index
 */
export async function sendEvents({ collector, token }, events) {
  /** @type {{refused?: {index: number, reason: string}[]}} */
  const { refused } = await call(collector, "POST", "events", token, { events });
  if (!Array.isArray(refused)) throw new Error("The server did not confirm what it received.");
  return new Map(refused.map(({ index, reason }) => [index, reason]));
}
