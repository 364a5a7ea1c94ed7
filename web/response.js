// The newest picture of the response, fetched whenever the box says that the sound has changed.

import { oneAtATime } from './dom.js';
import { follow, get, RETRY_MS } from './link.js';

/**
 * @typedef {object} Picture see docs/web.md
 * @property {number} seconds
 * @property {number} low_hz
 * @property {number} high_hz
 * @property {string} total
 * @property {string[]} bands
 * @property {number} predelay_s
 * @property {number} gate_s
 */

/** @type {((picture: Picture) => void)[]} */
const followers = [];

/** @param {(picture: Picture) => void} follower */
export function followPicture(follower) {
  followers.push(follower);
}

export function startResponse() {
  let retry = 0;
  const refresh = oneAtATime(
    async () => {
      if (document.hidden) return;
      /** @type {Picture} */
      const picture = await (await get('/picture.json')).json();
      for (const follower of followers) follower(picture);
    },
    () => {
      clearTimeout(retry);
      retry = setTimeout(refresh, RETRY_MS);
    },
  );
  follow('/picture.json', refresh);
  document.addEventListener('visibilitychange', refresh);
}
