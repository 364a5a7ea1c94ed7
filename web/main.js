// Builds the page from OSCQuery's tree, once the box has answered.

import { sleep } from './dom.js';
import { get, RETRY_MS, startLink } from './link.js';
import { startListening } from './listen.js';
import { buildPanels } from './panels.js';
import { startPicture } from './picture.js';
import { startPresets } from './presets.js';
import { startResponse } from './response.js';
import { startRooms } from './rooms.js';
import { startStatus } from './status.js';
import { startTabs } from './tabs.js';

/** @param {import('./link.js').TreeNode} tree */
function build(tree) {
  /** @param {string} key */
  const node = (key) => tree.CONTENTS?.[key] ?? { FULL_PATH: `/dvnd/${key}` };
  buildPanels(node);
  startPicture();
  startPresets();
  startRooms(node('room'));
  startListening();
  startResponse();
}

/** @returns {Promise<import('./link.js').TreeNode>} */
async function fetchTree() {
  for (;;) {
    const tree = await get('/dvnd')
      .then((response) => response.json())
      .catch(() => undefined);
    if (tree) return tree;
    await sleep(RETRY_MS);
  }
}

startTabs();
startStatus();
startLink();
fetchTree().then(build);
