// Builds the page from OSCQuery's tree, once the box has answered.

import { get, startLink, watchLink } from './link.js';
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

let isBuilt = false;

startTabs();
startStatus();
watchLink(async (online) => {
  if (!online || isBuilt) return;
  const tree = await (await get('/dvnd')).json();
  if (!isBuilt) build(tree);
  isBuilt = true;
});
startLink();
