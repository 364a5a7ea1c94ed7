// The live picture, with the gate's handle on it and a pen for the envelope.

import { takeOver } from './controls.js';
import { byId, clamp, isPressed, setPressed, typed } from './dom.js';
import { breakpointsOf, overdraw, simplify } from './envelope.js';
import { follow, followAll, numberAt, send, textAt } from './link.js';
import { ENVELOPE_BOTTOM_DB, ENVELOPE_TOP_DB, Plot } from './paint.js';
import { followPicture } from './response.js';
import { makeSlide } from './slider.js';

/** @typedef {import('./paint.js').Breakpoint} Breakpoint */

const SPANS_S = [0.25, 0.4, 0.6, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32];
// The time axis shrinks only after a rest, so that a shorter sound looks shorter.
const REST_MS = 1200;
const OFF_DB = -90;
const LONGEST_ENVELOPE_MS = 30000;

const frame = byId('picture');
const handle = byId('gate-handle');
const drawButton = byId('envelope-draw');
const plot = new Plot(typed('canvas', HTMLCanvasElement));

/** @type {import('./response.js').Picture | undefined} */
let picture;
/** @type {Breakpoint[]} */
let envelope = [];
/** @type {{points: Breakpoint[], pen: Breakpoint} | undefined} */
let sketch;
let placeHandle = () => {};
let restTimer = 0;

function paint() {
  if (!picture) return;
  const shown = sketch?.points ?? envelope;
  plot.paint(picture, shown.length > 0 || isPressed(drawButton) ? shown : undefined);
  placeHandle();
}

/** @param {boolean} mayShrink */
function fitAxis(mayShrink) {
  if (!picture) return;
  const drawnS = picture.predelay_s + (isPressed(drawButton) ? (envelope.at(-1)?.ms ?? 0) / 1000 : 0);
  const wanted = Math.max(
    picture.seconds,
    drawnS,
    numberAt('/dvnd/gate') ? 1.5 * (picture.predelay_s + picture.gate_s) : 0,
  );
  const span = SPANS_S.find((seconds) => seconds >= wanted) ?? wanted;
  const isHeld = sketch || handle.classList.contains('held');
  if (!isHeld && (span > plot.seconds || (mayShrink && !isPressed(drawButton)))) plot.seconds = span;
  clearTimeout(restTimer);
  if (span !== plot.seconds) restTimer = setTimeout(() => fitAxis(true), REST_MS);
  paint();
}

function tieHandle() {
  const predelay = () => picture?.predelay_s ?? 0;
  placeHandle = makeSlide(handle, {
    read: () => Math.min(1, (predelay() + (picture?.gate_s ?? 0)) / plot.seconds),
    write: (travel) => {
      send('/dvnd/gate_time', 1000 * (travel * plot.seconds - predelay()));
      takeOver('gate_time');
      if (!numberAt('/dvnd/gate')) send('/dvnd/gate', 1);
    },
    show: (travel) => {
      handle.style.left = `${100 * travel}%`;
      handle.classList.toggle('idle', !numberAt('/dvnd/gate'));
      const label = numberAt('/dvnd/gate') ? textAt('/dvnd/text/gate_time') : 'off';
      handle.setAttribute('aria-valuetext', label);
      handle.dataset.label = `Gate ${label}`;
    },
    length: () => plot.width,
    reset: () => send('/dvnd/gate', 0),
    step: 0.01,
  });
  followAll(['/dvnd/gate', '/dvnd/text/gate_time'], placeHandle);
}

/** @param {PointerEvent} event */
function pointAt({ offsetX, offsetY }) {
  const ms = 1000 * ((offsetX / plot.width) * plot.seconds - (picture?.predelay_s ?? 0));
  const db = ENVELOPE_TOP_DB - (offsetY / plot.height) * (ENVELOPE_TOP_DB - ENVELOPE_BOTTOM_DB);
  return {
    ms: Math.round(clamp(ms, 0, LONGEST_ENVELOPE_MS)),
    db: db <= ENVELOPE_BOTTOM_DB ? OFF_DB : Math.round(2 * Math.min(db, ENVELOPE_TOP_DB)) / 2,
  };
}

function tiePen() {
  drawButton.addEventListener('click', () => {
    setPressed(drawButton, frame.classList.toggle('drawing'));
    fitAxis(false);
  });
  byId('envelope-clear').addEventListener('click', () => {
    send('/dvnd/envelope', 'none');
    drawButton.focus();
  });
  plot.canvas.addEventListener('pointerdown', (event) => {
    if (!isPressed(drawButton) || !event.isPrimary) return;
    plot.canvas.setPointerCapture(event.pointerId);
    sketch = { points: envelope, pen: pointAt(event) };
  });
  plot.canvas.addEventListener('pointermove', (event) => {
    if (!sketch || !event.isPrimary) return;
    sketch = { points: overdraw(sketch.points, sketch.pen, pointAt(event)), pen: pointAt(event) };
    envelope = simplify(sketch.points);
    send('/dvnd/envelope', ...envelope.flatMap(({ ms, db }) => [ms, db]));
    paint();
  });
  plot.canvas.addEventListener('lostpointercapture', () => {
    sketch = undefined;
    paint();
  });
  follow('/dvnd/envelope', (...values) => {
    envelope = breakpointsOf(values);
    byId('envelope-clear').hidden = envelope.length === 0;
    paint();
  });
}

export function startPicture() {
  tieHandle();
  tiePen();
  follow('/dvnd/bypass', (on) => frame.classList.toggle('bypassed', on === 1));
  followPicture((next) => {
    const isFirst = !picture;
    picture = next;
    fitAxis(isFirst);
  });
  new ResizeObserver(paint).observe(frame);
}
