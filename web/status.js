// The header and the alerts: what is playing, how the box is doing, and what went wrong.

import { tieMeter } from './controls.js';
import { byId } from './dom.js';
import { follow, followAll, get, numberAt, textAt, watchLink } from './link.js';

const HIGH_LOAD = 0.7;

/** @param {string} source */
export const roomName = (source) => source.replace(/^builtin:/, '');

/** @param {string} text empty to take the last one away */
export function showError(text) {
  byId('error-text').textContent = text;
  byId('error').hidden = text === '';
}

async function showName() {
  /** @type {{NAME: string}} */
  const { NAME } = await (await get('/?HOST_INFO')).json();
  document.title = byId('name').textContent = NAME;
}

export function startStatus() {
  let online = false;
  const showState = () => {
    const state = online ? textAt('/dvnd/status') : 'offline';
    byId('state').dataset.state = byId('state').textContent = state;
  };
  watchLink((now) => {
    online = now;
    byId('offline').hidden = online;
    for (const part of document.querySelectorAll('main, dialog .list, #preset-form'))
      part.toggleAttribute('inert', !online);
    showState();
    if (online) showName().catch(() => {});
  });
  follow('/dvnd/status', showState);
  follow('/dvnd/preset', (name) => (byId('now-preset').textContent = String(name)));
  followAll(['/dvnd/source', '/dvnd/playing'], () => {
    const recorded = textAt('/dvnd/playing') === 'measured' ? ', as recorded' : '';
    byId('now-room').textContent = roomName(textAt('/dvnd/source')) + recorded;
  });
  follow('/dvnd/meter/load', () => {
    const load = numberAt('/dvnd/meter/load');
    byId('load').textContent = `load ${(100 * load).toFixed(load < 0.0995 ? 1 : 0)}%`;
    byId('load').classList.toggle('high', load > HIGH_LOAD);
  });
  tieMeter(byId('meter-in'), 'Input level', ['/dvnd/meter/in_l', '/dvnd/meter/in_r']);
  tieMeter(byId('meter-out'), 'Output level', ['/dvnd/meter/out_l', '/dvnd/meter/out_r']);
  followAll(['/dvnd/text/error'], () => showError(textAt('/dvnd/text/error')));
  follow('/dvnd/error', (text) => showError(String(text)));
  byId('error-close').addEventListener('click', () => showError(''));
}
