// The cards' pictures, which come from the site. An <img> would send the site's cookies, so they are
// fetched without, and all at once: one by one, their times would tell how long each card took.

import { webAddress } from "../shared/addresses.js";

const TIMEOUT_MS = 15_000;

/** @param {URL} address */
async function load(address) {
  const response = await fetch(address, {
    credentials: "omit",
    referrerPolicy: "no-referrer",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const picture = Object.assign(new Image(), {
    alt: "",
    src: URL.createObjectURL(await response.blob()),
  });
  await picture.decode();
  return picture;
}

/**
 * A picture that does not come, as from a host that lets no other origin read it, is left out.
 * @param {Card[]} cards
 * @returns {Map<string, Promise<HTMLImageElement | null>>} by address
 */
export function loadPictures(cards) {
  const addresses = new Set(cards.flatMap(({ kept }) => kept?.picture ?? []));
  // Sorted, so that the requests do not give away the deck's order either.
  return new Map(
    [...addresses].sort().map((text) => {
      const address = webAddress(text);
      return [text, address ? load(address).catch(() => null) : Promise.resolve(null)];
    }),
  );
}
