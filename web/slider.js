// How a finger, a mouse and the keys move anything that slides. A touch alone changes nothing, and neither does a
// wheel or a drag that sets off upward or downward.

import { clamp } from './dom.js';

const SLACK_PX = 8;
const FINE = 0.1;
// The box's value wins again once the last move has had time to come back.
const LET_GO_MS = 700;

/**
 * @typedef {object} Slider
 * @property {() => number} read its travel, from 0 to 1, as the box has it
 * @property {(travel: number) => void} write
 * @property {(travel: number) => void} show
 * @property {() => number} length the pixels of its whole travel
 * @property {() => void} reset
 * @property {number} step of an arrow key
 */

/**
 * @param {KeyboardEvent} event
 * @param {number} step
 */
function keyStep(event, step) {
  /** @type {Record<string, number>} */
  const steps = {
    ArrowRight: 1,
    ArrowUp: 1,
    ArrowLeft: -1,
    ArrowDown: -1,
    PageUp: 10,
    PageDown: -10,
    Home: -Infinity,
    End: Infinity,
  };
  return event.ctrlKey || event.altKey || event.metaKey
    ? 0
    : (steps[event.key] ?? 0) * step * (event.shiftKey ? FINE : 1);
}

/**
 * Returns a function to call whenever the box's value has changed.
 * @param {HTMLElement} element
 * @param {Slider} slider
 */
export function makeSlide(element, slider) {
  /** @type {{id: number, x: number, y: number, engaged: boolean} | undefined} */
  let pointer;
  /** @type {number | undefined} */
  let own;
  let timer = 0;

  const update = () => {
    const travel = own ?? slider.read();
    element.setAttribute('aria-valuenow', (100 * travel).toFixed(1));
    element.classList.toggle('held', Boolean(pointer?.engaged));
    slider.show(travel);
  };
  const letGoSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (!pointer?.engaged) own = undefined;
      update();
    }, LET_GO_MS);
    update();
  };
  /** @param {number} change */
  const move = (change) => {
    own = clamp((own ?? slider.read()) + change, 0, 1);
    slider.write(own);
    letGoSoon();
  };

  element.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    pointer = { id: event.pointerId, x: event.clientX, y: event.clientY, engaged: false };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener('pointermove', (event) => {
    if (pointer?.id !== event.pointerId) return;
    const across = event.clientX - pointer.x;
    const down = Math.abs(event.clientY - pointer.y);
    if (pointer.engaged) {
      move((across / slider.length()) * (event.shiftKey ? FINE : 1));
      pointer.x = event.clientX;
    } else if (Math.abs(across) > Math.max(SLACK_PX, down)) {
      pointer = { ...pointer, x: pointer.x + Math.sign(across) * SLACK_PX, engaged: true };
    } else if (down > SLACK_PX && event.pointerType !== 'mouse') {
      pointer = undefined;
    }
  });
  element.addEventListener('lostpointercapture', (event) => {
    if (pointer?.id !== event.pointerId) return;
    pointer = undefined;
    letGoSoon();
  });
  element.addEventListener('keydown', (event) => {
    const change = keyStep(event, slider.step);
    if (change !== 0) {
      event.preventDefault();
      move(change);
    } else if (event.key === 'Delete' || event.key === 'Backspace') {
      own = undefined;
      slider.reset();
    }
  });
  return update;
}
