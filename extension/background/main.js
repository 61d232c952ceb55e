// Connects the browser's events to the work. Listeners must be added in the first turn, or they
// do not wake a sleeping background.

import { deliverDue } from "./delivery.js";
import * as membership from "./membership.js";
import { reconcile, releaseAccess } from "./presence.js";
import * as recording from "./recording.js";

/** @typedef {Record<string, (details: any) => Promise<unknown>>} Commands */

chrome.runtime.onMessage.addListener(({ command, ...details }, sender, respond) => {
  // A content script shares its process with the site, so it may record and nothing else.
  /** @type {Commands} */
  const commands = sender.url?.startsWith(chrome.runtime.getURL("")) ? membership : recording;
  if (!Object.hasOwn(commands, command)) return false;
  commands[command](details).then(
    (value) => respond({ value }),
    (error) => respond({ error: error.message }),
  );
  return true;
});

chrome.runtime.onInstalled.addListener(async ({ reason }) => {
  if (reason === "install") await chrome.tabs.create({ url: "/pages/join.html" });
  await releaseAccess();
});
chrome.runtime.onStartup.addListener(releaseAccess);
chrome.permissions.onAdded.addListener(reconcile);
chrome.permissions.onRemoved.addListener(reconcile);
chrome.alarms.onAlarm.addListener(deliverDue);

// An update, or switching the extension off and on again, can clear its content scripts, badge and
// alarms, and no event tells of the switching.
void reconcile();
void deliverDue();
