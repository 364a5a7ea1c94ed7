// Sends files to the rooms folder, one after the other, each with its progress.

import { byId, make } from './dom.js';
import { namesFor } from './link.js';

const CREATED = 201;
const CONFLICT = 409;

/**
 * fetch() cannot tell how far an upload has got.
 * @param {File} file
 * @param {string} name
 * @param {HTMLProgressElement} progress
 * @returns {Promise<{status: number, text: string}>}
 */
function put(file, name, progress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }) => (progress.value = loaded / (total || 1));
    request.onloadend = () =>
      resolve({
        status: request.status,
        text: request.responseText || `${name}: the connection broke, and nothing was kept`,
      });
    request.open('PUT', `/rooms/${encodeURIComponent(name)}`);
    request.send(file);
  });
}

/**
 * "Hall.wav" becomes "Hall 2.wav", or the next that is free.
 * @param {string} name
 */
async function freeName(name) {
  const taken = await namesFor('/dvnd/load');
  for (let number = 2; ; number++) {
    const next = name.replace(/\.[^.]*$/, (suffix) => ` ${number}${suffix}`);
    if (!taken.includes(next)) return next;
  }
}

/**
 * @param {string} label
 * @param {() => void} act
 */
function choice(label, act) {
  const button = make('button', {}, label);
  button.addEventListener('click', act);
  return button;
}

let queue = Promise.resolve();

/**
 * @param {File} file
 * @param {(name: string) => void} landed
 */
export function upload(file, landed, name = file.name) {
  const progress = make('progress', { value: '0', 'aria-label': `Uploading ${name}` });
  const card = make('div', { class: 'card' }, make('p', {}, `Uploading ${name}`), progress);
  byId('uploads').append(card);
  card.scrollIntoView({ block: 'nearest' });
  queue = queue.then(async () => {
    const { status, text } = await put(file, name, progress);
    if (status === CREATED) {
      card.remove();
      landed(name);
      return;
    }
    const choices = make(
      'div',
      { class: 'row' },
      choice('Dismiss', () => card.remove()),
    );
    const keepBoth = async () => {
      upload(file, landed, await freeName(name));
      card.remove();
    };
    if (status === CONFLICT) choices.append(choice('Keep both', keepBoth));
    card.replaceChildren(make('p', { class: 'bad', role: 'alert' }, text), choices);
    card.scrollIntoView({ block: 'nearest' });
  });
}
