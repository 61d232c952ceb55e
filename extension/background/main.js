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

async function tidyUp() {
  await releaseAccess();
  await reconcile();
}

chrome.runtime.onInstalled.addListener(async ({ reason }) => {
  if (reason === "install") await chrome.tabs.create({ url: "/pages/join.html" });
  await tidyUp();
});
chrome.runtime.onStartup.addListener(tidyUp);
chrome.permissions.onAdded.addListener(reconcile);
chrome.permissions.onRemoved.addListener(reconcile);
chrome.alarms.onAlarm.addListener(deliverDue);

// Switching the extension off and on again clears its alarms, and no event says so.
void deliverDue();
