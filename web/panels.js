// Which control stands where, and what it is called.

import { fader, field, tieMeter, tieSwitch } from './controls.js';
import { byId, clamp, isPressed, make, setPressed } from './dom.js';
import { follow, followAll, numberAt, send } from './link.js';

/** @typedef {import('./link.js').TreeNode} TreeNode */
/** @typedef {(key: string) => TreeNode} Lookup */
/** @typedef {Record<string, Record<string, string>>} Groups headings, and under each the names of its keys */

/** @type {Groups} */
const SHAPE = {
  Time: {
    predelay: 'Pre-delay',
    stretch: 'Stretch',
    decay_low: 'Bass decay',
    decay_high: 'Treble decay',
    decay_low_hz: 'Bass below',
    decay_high_hz: 'Treble above',
  },
  Colour: { alpha: 'Darkening', low_cut: 'Low cut', high_cut: 'High cut' },
  'Gate and envelope': {
    gate_release: 'Gate release',
    flatten: 'Flatten',
    reverse_decay: 'Reverse decay',
    reverse_filters: 'Reverse colour',
    envelope: 'Envelope',
  },
  Tempo: { tempo: 'Tempo', gate_beats: 'Gate in beats', predelay_beats: 'Pre-delay in beats' },
};

/** @type {Groups} */
const MIX = {
  Levels: { dry: 'Dry', direct: 'Direct sound', early: 'Early reflections', late: 'Tail', width: 'Width' },
  'Keyed gate': {
    key_hold: 'Hold',
    key_release: 'Release',
    key_low_cut: 'Key low cut',
    key_high_cut: 'Key high cut',
    key_gates_output: 'Gate the output',
  },
  Ducking: { duck: 'Depth', duck_threshold: 'Duck threshold', duck_release: 'Recovery' },
  Recall: { spillover: 'Spillover' },
};

const SWITCHES = ['reverse_decay', 'reverse_filters', 'key_gates_output', 'spillover'];

/**
 * @param {HTMLElement} panel
 * @param {Groups} groups
 * @param {Lookup} node
 */
function fill(panel, groups, node) {
  for (const [heading, names] of Object.entries(groups)) {
    const controls = Object.entries(names).map(([key, name]) => {
      if (key === 'envelope') return field(node(key), name);
      return SWITCHES.includes(key) ? tieSwitch(make('button', {}, name), node(key)) : fader(node(key), name);
    });
    panel.append(
      make('h2', {}, heading),
      make('div', { class: 'pairs', role: 'group', 'aria-label': heading }, ...controls),
    );
  }
}

/** @param {Node[]} controls */
const row = (...controls) => make('div', { class: 'row' }, ...controls);

/**
 * While the room has its own decay, the fader rests at that time, so that the first move starts from what is heard.
 * @param {TreeNode} node
 */
function decayRow(node) {
  const { MAX: longest = 30 } = node.RANGE?.[0] ?? {};
  const shortest = 0.1;
  const seconds = () => numberAt('/dvnd/decay') || numberAt('/dvnd/heard/decay') || 1;
  const own = make('button', { title: 'Leaves the decay to the room', 'aria-label': "The room's own decay" }, 'Room');
  follow('/dvnd/heard/decay', () => {});
  follow('/dvnd/decay', (time) => setPressed(own, time === 0));
  own.addEventListener('click', () => send('/dvnd/decay', isPressed(own) ? seconds() : 0));
  return row(
    fader(node, 'Decay', {
      read: () => clamp(Math.log(seconds() / shortest) / Math.log(longest / shortest), 0, 1),
      write: (travel) => send('/dvnd/decay', shortest * (longest / shortest) ** travel),
    }),
    own,
  );
}

/** @param {Lookup} node */
function gateRow(node) {
  const time = fader(node('gate_time'), 'Gate time');
  follow('/dvnd/gate', (on) => time.classList.toggle('idle', on === 0));
  return row(time, tieSwitch(make('button', {}, 'Gate'), node('gate')));
}

/** @param {TreeNode} node */
function thresholdRow(node) {
  const threshold = fader(node, 'Threshold');
  threshold.append(tieMeter(make('div', {}), 'Key level', ['/dvnd/meter/key']));
  followAll(['/dvnd/meter/open'], () => threshold.classList.toggle('open', numberAt('/dvnd/meter/open') > 0.5));
  return row(threshold);
}

/** @param {Lookup} node */
function tieActions(node) {
  // A beat is when the finger lands. A click with no detail comes from the keyboard.
  byId('tap').addEventListener('pointerdown', () => send('/dvnd/tap'));
  byId('tap').addEventListener('click', (event) => event.detail === 0 && send('/dvnd/tap'));
  follow('/dvnd/text/tempo', (label) => (byId('tempo').textContent = String(label)));
  tieSwitch(byId('freeze'), node('freeze'));
  tieSwitch(byId('bypass'), node('bypass'));
  byId('panic').addEventListener('click', () => send('/dvnd/panic'));
  byId('audition').addEventListener('click', () => send('/dvnd/audition'));
}

/** @param {Lookup} node */
export function buildPanels(node) {
  byId('play').append(
    row(fader(node('wet'), 'Level')),
    decayRow(node('decay')),
    gateRow(node),
    thresholdRow(node('threshold')),
  );
  fill(byId('shape'), SHAPE, node);
  fill(byId('mix'), MIX, node);
  tieActions(node);
}
