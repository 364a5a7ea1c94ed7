// The Rooms tab: the list, the fit and its verdict, and uploads.

import { field, keyOf } from './controls.js';
import { byId, isPressed, make, oneAtATime, setPressed, showChoices, typed } from './dom.js';
import { follow, followAll, namesFor, numberAt, send, textAt } from './link.js';
import { roomName } from './status.js';
import { upload } from './uploads.js';

/** @param {string} source */
const isBuiltIn = (source) => roomName(source) !== source;

/** @param {string} source */
function roomButton(source) {
  const button = make('button', {}, make('span', {}, roomName(source)));
  if (isBuiltIn(source)) button.append(make('small', {}, 'built in'));
  button.addEventListener('click', () => send('/dvnd/load', source));
  return button;
}

function tieList() {
  const filter = typed('room-filter', HTMLInputElement);
  /** @type {string[]} */
  let names = [];
  const show = () => {
    const words = filter.value.toLowerCase().split(' ');
    const found = names.filter((name) => words.every((word) => roomName(name).toLowerCase().includes(word)));
    showChoices(byId('room-list'), found, textAt('/dvnd/source'), roomButton);
  };
  const refresh = oneAtATime(async () => {
    if (byId('rooms').hidden) return;
    names = await namesFor('/dvnd/load');
    show();
  });
  filter.addEventListener('input', show);
  byId('tab-rooms').addEventListener('click', () => {
    send('/dvnd/room/list');
    refresh();
  });
  follow('/dvnd/load', refresh);
  follow('/dvnd/source', () => {
    show();
    refresh();
  });
}

/** @returns {[style: string, text: string]} */
function verdict() {
  const sentence = `${textAt('/dvnd/fit/verdict').replace(/^./, (first) => first.toUpperCase())}.`;
  if (textAt('/dvnd/status') === 'fitting') return ['', 'Fitting the next room. This one plays until it is ready.'];
  if (textAt('/dvnd/fit/misfit')) return ['warning', sentence];
  if (isBuiltIn(textAt('/dvnd/source'))) return ['', 'A built-in room, made from no recording.'];
  const isChecked = numberAt('/dvnd/fit/recorded') && textAt('/dvnd/room/method') === 'refined';
  return isChecked ? ['good', `The fit passed its check, and ${textAt('/dvnd/fit/verdict')}.`] : ['', sentence];
}

function tieVerdict() {
  const compare = byId('compare');
  const progress = typed('fitting', HTMLProgressElement);
  const show = () => {
    const fitting = textAt('/dvnd/status') === 'fitting';
    byId('room-name').textContent = roomName(textAt('/dvnd/source'));
    [byId('verdict').className, byId('verdict').textContent] = verdict();
    progress.hidden = !fitting;
    compare.hidden = fitting || !numberAt('/dvnd/fit/recorded');
    setPressed(compare, textAt('/dvnd/playing') === 'measured' || numberAt('/dvnd/fit/approximation') === 1);
  };
  const shown = [
    'source',
    'status',
    'playing',
    'room/method',
    'fit/verdict',
    'fit/misfit',
    'fit/recorded',
    'fit/approximation',
  ];
  followAll(
    shown.map((name) => `/dvnd/${name}`),
    show,
  );
  follow('/dvnd/fit/progress', (share) => (progress.value = Number(share)));
  // `auto` is chosen wherever it gives what is asked for, so that comparing leaves the next room its fallback.
  compare.addEventListener('click', () => {
    const wantsRecording = !isPressed(compare);
    const autoPlaysRecording = textAt('/dvnd/fit/misfit') !== '' && textAt('/dvnd/room/method') === 'refined';
    const forced = wantsRecording ? 'on' : 'off';
    send('/dvnd/room/measured', wantsRecording === autoPlaysRecording ? 'auto' : forced);
  });
}

function tieUploads() {
  const chooser = typed('upload-files', HTMLInputElement);
  // One file is played as soon as it has landed. Several only fill the list.
  /** @param {FileList | null | undefined} files */
  const take = (files) => {
    const all = [...(files ?? [])];
    if (all.length > 0) byId('tab-rooms').click();
    for (const file of all) upload(file, (name) => all.length === 1 && send('/dvnd/load', name));
  };
  byId('upload').addEventListener('click', () => chooser.click());
  chooser.addEventListener('change', () => {
    take(chooser.files);
    chooser.value = '';
  });
  for (const type of /** @type {const} */ (['dragover', 'dragleave', 'drop']))
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      document.body.classList.toggle('dropping', type === 'dragover');
      if (type === 'drop') take(event.dataTransfer.files);
    });
}

/** @param {import('./link.js').TreeNode} room the branch of the tree with the keys of [room] */
export function startRooms(room) {
  tieVerdict();
  tieList();
  tieUploads();
  for (const node of Object.values(room.CONTENTS ?? {}))
    if (node.INITIAL !== undefined && keyOf(node) !== 'source') byId('fit-settings').append(field(node, keyOf(node)));
}
