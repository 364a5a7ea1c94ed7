// Draws the response: frequency upward, time across, and energy as colour, under a line for its whole level.

import { clamp } from './dom.js';

/** @typedef {import('./response.js').Picture} Picture */
/** @typedef {{ms: number, db: number}} Breakpoint */

const AXIS_PX = 20;
const FIRST_MARK = '('.charCodeAt(0);
const RANGE_DB = 80;
export const ENVELOPE_TOP_DB = 15;
export const ENVELOPE_BOTTOM_DB = -60;

/** From silence to the loudest, evenly spaced, and each brighter than the last. */
const STOPS = [
  [5, 4, 9],
  [24, 14, 54],
  [66, 20, 102],
  [126, 34, 112],
  [190, 58, 92],
  [238, 108, 56],
  [255, 180, 84],
  [255, 244, 205],
];

/** Red, green, blue and alpha for each dB. */
const PALETTE = Array.from({ length: RANGE_DB + 1 }, (_, db) => {
  const place = Math.min(1, db / RANGE_DB) * (STOPS.length - 1);
  const [from = [], to = from] = STOPS.slice(Math.floor(place));
  return [...from.map((part, i) => part + ((to[i] ?? 0) - part) * (place % 1)), 255];
});

/**
 * Strokes the path with a dark edge, so that it shows on any colour.
 * @param {CanvasRenderingContext2D} pen
 * @param {string} colour
 * @param {number} width
 */
function strokeClearly(pen, colour, width) {
  pen.strokeStyle = '#05040970';
  pen.lineWidth = width + 2;
  pen.stroke();
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

/** The part of the canvas above the time axis, and what its pixels stand for. */
export class Plot {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    this.seconds = 1;
    this.cells = document.createElement('canvas');
  }

  get width() {
    return this.canvas.clientWidth;
  }

  get height() {
    return this.canvas.clientHeight - AXIS_PX;
  }

  /** @param {number} seconds */
  x(seconds) {
    return (seconds / this.seconds) * this.width;
  }

  /** @param {number} db of the envelope */
  y(db) {
    return clamp((ENVELOPE_TOP_DB - db) / (ENVELOPE_TOP_DB - ENVELOPE_BOTTOM_DB), 0, 1) * this.height;
  }

  /**
   * @param {Picture} picture
   * @param {Breakpoint[] | undefined} envelope
   */
  paint(picture, envelope) {
    const pen = this.canvas.getContext('2d');
    if (!pen || this.height <= 0) return;
    this.canvas.width = Math.round(this.width * devicePixelRatio);
    this.canvas.height = Math.round(this.canvas.clientHeight * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = '11px system-ui, sans-serif';
    pen.lineJoin = 'round';
    this.paintCells(pen, picture);
    this.paintAxes(pen, picture);
    this.paintLevel(pen, picture);
    if (envelope) this.paintEnvelope(pen, picture, envelope);
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Picture} picture
   */
  paintCells(pen, { bands, total, seconds }) {
    const image = new ImageData(total.length, bands.length);
    bands.forEach((band, place) => {
      const row = 4 * (bands.length - 1 - place) * total.length;
      for (let column = 0; column < band.length; column++)
        image.data.set(PALETTE[band.charCodeAt(column) - FIRST_MARK] ?? [], row + 4 * column);
    });
    this.cells.width = image.width;
    this.cells.height = image.height;
    this.cells.getContext('2d')?.putImageData(image, 0, 0);
    pen.drawImage(this.cells, 0, 0, this.x(seconds), this.height);
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Picture} picture
   */
  paintAxes(pen, { low_hz: low, high_hz: high }) {
    const step = [0.05, 0.1, 0.2, 0.5, 1, 2, 5].find((seconds) => this.x(seconds) >= 56) ?? 10;
    const rules = '#ffffff14';
    const words = '#a49eb5';
    pen.textAlign = 'center';
    for (let seconds = step; this.x(seconds) < this.width - 20; seconds += step) {
      pen.fillStyle = rules;
      pen.fillRect(Math.round(this.x(seconds)), 0, 1, this.height);
      pen.fillStyle = words;
      pen.fillText(
        this.seconds <= 1 ? `${Math.round(1000 * seconds)} ms` : `${Number(seconds.toFixed(1))} s`,
        this.x(seconds),
        this.height + 14,
      );
    }
    pen.textAlign = 'right';
    for (const hz of [125, 500, 2000, 8000]) {
      const y = Math.round(this.height * (1 - Math.log(hz / low) / Math.log(high / low)));
      pen.fillStyle = rules;
      pen.fillRect(0, y, this.width, 1);
      pen.fillStyle = words;
      pen.fillText(hz < 1000 ? `${hz} Hz` : `${hz / 1000} kHz`, this.width - 6, y - 3);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Picture} picture
   */
  paintLevel(pen, { total, seconds }) {
    pen.beginPath();
    const heard = total.replace(/\(+$/, '(');
    for (let column = 0; column < heard.length; column++)
      pen.lineTo(
        this.x(((column + 0.5) / total.length) * seconds),
        this.height * (1 - (heard.charCodeAt(column) - FIRST_MARK) / RANGE_DB),
      );
    strokeClearly(pen, '#ffffff', 1.25);
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Picture} picture
   * @param {Breakpoint[]} envelope
   */
  paintEnvelope(pen, picture, envelope) {
    const points = envelope.map(({ ms, db }) => ({ x: this.x(picture.predelay_s + ms / 1000), y: this.y(db) }));
    pen.beginPath();
    pen.moveTo(0, points[0]?.y ?? this.y(0));
    for (const { x, y } of points) pen.lineTo(x, y);
    pen.lineTo(Math.max(this.width, points.at(-1)?.x ?? 0), points.at(-1)?.y ?? this.y(0));
    pen.fillStyle = '#7fd0ff';
    strokeClearly(pen, pen.fillStyle, 2);
    for (const { x, y } of points) pen.fillRect(x - 2.5, y - 2.5, 5, 5);
    if (points.length > 0) return;
    const hint = 'Draw the level over time, from this line at 0 dB';
    pen.textAlign = 'left';
    pen.strokeStyle = '#050409';
    pen.lineWidth = 4;
    pen.strokeText(hint, 8, Math.max(60, this.y(0) + 18));
    pen.fillText(hint, 8, Math.max(60, this.y(0) + 18));
  }
}
