// Faders, switches, fields and meters, each tied to its address.

import { isPressed, make, setPressed } from './dom.js';
import { follow, followAll, numberAt, send, textAt } from './link.js';
import { makeSlide } from './slider.js';

/** @typedef {import('./link.js').TreeNode} TreeNode */

/**
 * Keys that stand in for another while they are above 0. Moving that other one takes over from them.
 * @type {Record<string, string>}
 */
const OVERRULED_BY = { gate_time: 'gate_beats', predelay: 'predelay_beats', stretch: 'decay' };

/**
 * These step through note lengths.
 * @type {Record<string, number>}
 */
const STEPS = { gate_beats: 1 / 16, predelay_beats: 1 / 12 };

/** @param {string} key */
export function takeOver(key) {
  const other = OVERRULED_BY[key];
  if (other && numberAt(`/dvnd/${other}`) > 0) send(`/dvnd/${other}`, 0);
}

/** @param {TreeNode} node */
export const keyOf = (node) => node.FULL_PATH.slice(node.FULL_PATH.lastIndexOf('/') + 1);

/**
 * Puts a field in a fader's place, for an exact value as an INI file would have it.
 * @param {HTMLElement} element
 * @param {TreeNode} node
 */
function typeValue(element, node) {
  const shown = element.getAttribute('aria-valuetext') ?? '';
  const input = make('input', {
    'aria-label': element.getAttribute('aria-label') ?? '',
    value: shown,
    autocapitalize: 'off',
    enterkeyhint: 'done',
  });
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' && event.key !== 'Escape') return;
    if (event.key === 'Enter' && input.value !== shown) {
      send(node.FULL_PATH, input.value);
      takeOver(keyOf(node));
    }
    element.hidden = false;
    element.focus();
  });
  input.addEventListener('blur', () => {
    element.hidden = false;
    input.remove();
  });
  element.after(input);
  input.focus();
  input.select();
  element.hidden = true;
}

/**
 * @param {TreeNode} node
 * @param {string} name
 * @param {Partial<import('./slider.js').Slider>} [ways] in which it differs from the usual fader
 */
export function fader(node, name, ways) {
  const key = keyOf(node);
  const [travelAddress, labelAddress] = [`/dvnd/norm/${key}`, `/dvnd/text/${key}`];
  const value = make('span', { class: 'value' });
  const element = make(
    'div',
    {
      class: 'fader',
      role: 'slider',
      tabindex: '0',
      'aria-label': name,
      'aria-valuemin': '0',
      'aria-valuemax': '100',
      title: node.DESCRIPTION ?? '',
      'data-key': key,
    },
    make('span', {}, name),
    value,
  );
  const update = makeSlide(element, {
    read: () => numberAt(travelAddress),
    write: (travel) => {
      send(travelAddress, travel);
      takeOver(key);
    },
    show: (travel) => {
      element.style.setProperty('--travel', String(travel));
      value.textContent = textAt(labelAddress);
      element.setAttribute('aria-valuetext', textAt(labelAddress));
    },
    length: () => element.clientWidth,
    reset: () => send(node.FULL_PATH, node.INITIAL ?? ''),
    step: STEPS[key] ?? 0.01,
    ...ways,
  });
  element.addEventListener('dblclick', () => typeValue(element, node));
  element.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    typeValue(element, node);
  });
  followAll([travelAddress, labelAddress], update);
  const other = OVERRULED_BY[key];
  if (other) follow(`/dvnd/${other}`, () => {});
  return element;
}

/**
 * @param {HTMLElement} button
 * @param {TreeNode} node
 */
export function tieSwitch(button, node) {
  button.title = node.DESCRIPTION ?? '';
  button.dataset.key = keyOf(node);
  follow(node.FULL_PATH, (on) => setPressed(button, on === 1));
  button.addEventListener('click', () => send(node.FULL_PATH, isPressed(button) ? 0 : 1));
  return button;
}

/**
 * A value that is typed or chosen, and sent as text.
 * @param {TreeNode} node
 * @param {string} name
 */
export function field(node, name) {
  const choices = node.INITIAL === 'on' || node.INITIAL === 'off' ? ['on', 'off'] : node.RANGE?.[0]?.VALS;
  const input = choices
    ? make('select', {}, ...choices.map((choice) => make('option', {}, choice)))
    : make('input', { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' });
  const labelAddress = `/dvnd/text/${keyOf(node)}`;
  const show = () => (input.value = textAt(labelAddress));
  follow(labelAddress, show);
  input.addEventListener('change', () => send(node.FULL_PATH, input.value));
  follow('/dvnd/error', () => document.activeElement !== input && show());
  return make('label', { class: 'field', title: node.DESCRIPTION ?? '', 'data-key': keyOf(node) }, name, input);
}

/**
 * Shows the highest of some levels.
 * @param {HTMLElement} element
 * @param {string} name
 * @param {string[]} addresses
 */
export function tieMeter(element, name, addresses) {
  element.classList.add('meter');
  element.setAttribute('role', 'meter');
  element.setAttribute('aria-label', name);
  followAll(addresses, () => {
    const level = Math.max(...addresses.map(numberAt));
    element.style.setProperty('--level', String(level));
    element.setAttribute('aria-valuenow', (100 * level).toFixed());
    element.classList.toggle('hot', level > 0.99);
  });
  return element;
}
