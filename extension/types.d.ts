// The shapes that the background, the extension's pages and the content scripts pass to each other.

/** What the collector says of an audit. */
interface Terms {
  version: number;
  audit: string;
  name: string;
  organiser: string;
  contact: string;
  purpose: string;
  rule: Rule;
  invite_ratings: boolean;
  finished: boolean;
  /** A digest of all that decides what is collected and who gets it. */
  consent: string;
  goal: number;
}

/** This browser's part in one audit, as stored. */
interface Audit {
  /** The collector's address and its id of the audit. */
  id: string;
  collector: string;
  invite: string;
  token: string;
  terms: Terms;
  /** The digest that the participant agreed to. */
  agreed: string;
  /** "unknown": the collector does not know the token, or no longer has a site for the audit. */
  membership: "joining" | "member" | "unknown" | "leaving";
  paused: boolean;
  /** When the collector was last called, and how many milliseconds to leave it alone after that. */
  calledAt: number;
  rest: number;
  /** Why the last call failed, and how many failed in a row. */
  problem: string | null;
  failures: number;
  /** When the collector first answered a withdrawal by saying that it does not know the token. */
  unknownSince?: number;
  /** When a rating was last invited, and how many invitations in a row went unanswered. */
  invitedAt: number;
  unanswered: number;
  /** For each page of the rule, the visits in a row that found no items. */
  emptyVisits: Record<string, number>;
  warnedAt: number;
}

type Standing =
  "joining" | "leaving" | "unknown" | "finished" | "changed" | "paused" | "no-access" | "recording";

type ItemFields = { item: string; label: string | null; sponsored: boolean | null };
type RatingEvent = ItemFields & { type: "rating"; liked: boolean; invited: boolean };
type AuditEvent =
  | RatingEvent
  | (ItemFields & { type: "impression" })
  | { type: "visit"; page: string; found: boolean };

/** An event as stored. It stays after delivery, so that the participant can see it. */
interface Entry {
  id: number;
  audit: string;
  /** No two events of one audit and type have the same subject. */
  subject: string;
  time: number;
  status: "waiting" | "sent" | "refused";
  reason?: string;
  event: AuditEvent;
}

interface Choice {
  liked: boolean;
  undoUntil: number;
}

/** What a content script is told of an audit that is recording. */
interface Assignment {
  audit: string;
  rule: Rule;
  invites: boolean;
  choices: [item: string, choice: Choice][];
}

/** An audit that covers the open page. */
interface Watch {
  audit: string;
  page: Page;
  invites: boolean;
}

/** An element on the page, as one audit's rule reads it. */
interface Claim {
  watch: Watch;
  fields: ItemFields;
}

type Corner = "top" | "bottom";
type Point = { x: number; y: number };

/** An element that may lie over items, and the fixed or sticky element that it is part of. */
interface Cover {
  element: Element;
  pin: Element;
}

/** An item that is at least partly inside the window. */
interface Sighting {
  element: Element;
  claims: Claim[];
  box: DOMRect;
  /** Since when the item's middle has been in view, or null if it is not. */
  since: number | null;
  /** Where the thumbs go, and whether that spot is in view. */
  corner: Corner;
  cornerInView: boolean;
  moving: boolean;
  /** When it was last found out what covers the item, and what might have done so then. */
  checkedAt: number;
  doubts: string;
}

/** For each audit that covers a tab's page, whether items were found there; null until known. */
type PageStatus = Record<string, boolean | null>;
