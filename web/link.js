// The connection to dvnd: OSCQuery's tree, and values over a WebSocket. It comes back by itself.

import { decode, encode } from './osc.js';

/** @typedef {import('./osc.js').Argument} Argument */
/** @typedef {(...values: Argument[]) => void} Follower */
/**
 * @typedef {object} TreeNode
 * @property {string} FULL_PATH
 * @property {Record<string, TreeNode>} [CONTENTS]
 * @property {string} [DESCRIPTION]
 * @property {number} [ACCESS]
 * @property {{MIN?: number, MAX?: number, VALS?: string[]}[]} [RANGE]
 * @property {string} [INITIAL]
 */

export const RETRY_MS = 500;
const PING_MS = 1000;
// Wi-Fi that has gone closes no socket, so a link that leaves so many pings unanswered is given up. Our ping is a
// LISTEN, which is always answered with the value.
const MAX_UNANSWERED = 4;

/** @type {Map<string, Follower[]>} */
const followers = new Map();
/** @type {Map<string, Argument[]>} */
const latest = new Map();
/** @type {((online: boolean) => void)[]} */
const watchers = [];
/** @type {WebSocket | undefined} */
let socket;
let unanswered = 0;

const isOpen = () => socket?.readyState === WebSocket.OPEN;

/** @param {string} address */
function listen(address) {
  if (isOpen()) socket?.send(JSON.stringify({ COMMAND: 'LISTEN', DATA: address }));
}

/**
 * Calls `follower` with an address's values, now if they are known, and whenever they change.
 * @param {string} address
 * @param {Follower} follower
 */
export function follow(address, follower) {
  if (!followers.has(address)) listen(address);
  followers.set(address, [...(followers.get(address) ?? []), follower]);
  const known = latest.get(address);
  if (known) follower(...known);
}

/**
 * Calls `follower` whenever any of these addresses changes.
 * @param {string[]} addresses
 * @param {() => void} follower
 */
export function followAll(addresses, follower) {
  for (const address of addresses) follow(address, () => follower());
}

/** @param {string} address one that is followed */
export const numberAt = (address) => Number(latest.get(address)?.[0] ?? 0);

/** @param {string} address one that is followed */
export const textAt = (address) => String(latest.get(address)?.[0] ?? '');

/**
 * Nothing is kept for later: a move that was made offline must not happen in the next song.
 * @param {string} address
 * @param {Argument[]} values
 */
export function send(address, ...values) {
  if (isOpen()) socket?.send(encode(address, values));
}

/** @param {(online: boolean) => void} watcher */
export function watchLink(watcher) {
  watchers.push(watcher);
}

/**
 * Throws the server's cause if it refuses.
 * @param {string} path
 */
export async function get(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * The names that an address takes, as they are now.
 * @param {string} address
 */
export async function namesFor(address) {
  /** @type {TreeNode} */
  const node = await (await get(`${address}?RANGE`)).json();
  return node.RANGE?.[0]?.VALS ?? [];
}

function giveUp() {
  if (!socket) return;
  socket.onopen = socket.onmessage = socket.onclose = null;
  socket.close();
  socket = undefined;
  for (const watcher of watchers) watcher(false);
  setTimeout(connect, RETRY_MS);
}

function connect() {
  unanswered = 0;
  socket = new WebSocket(`ws://${location.host}/`);
  socket.binaryType = 'arraybuffer';
  socket.onclose = giveUp;
  socket.onopen = () => {
    for (const address of followers.keys()) listen(address);
    for (const watcher of watchers) watcher(true);
  };
  socket.onmessage = ({ data }) => {
    unanswered = 0;
    // The only text is PATH_CHANGED, and the followers of that path are called with no values.
    const { address, values } =
      typeof data === 'string' ? { address: JSON.parse(data).DATA, values: [] } : decode(data);
    latest.set(address, values);
    for (const follower of followers.get(address) ?? []) follower(...values);
  };
}

export function startLink() {
  connect();
  setInterval(() => (++unanswered > MAX_UNANSWERED ? giveUp() : listen('/dvnd/version')), PING_MS);
}
