// Turns a line that is drawn on the picture into the envelope's breakpoints.

/** @typedef {import('./paint.js').Breakpoint} Breakpoint */

const MAX_BREAKPOINTS = 32;
const CLOSE_ENOUGH_DB = 0.75;

/** @param {import('./osc.js').Argument[]} values ms, dB, ms, dB, or the word "none" */
export function breakpointsOf(values) {
  return Array.from({ length: values.length >> 1 }, (_, i) => ({
    ms: Number(values[2 * i]),
    db: Number(values[2 * i + 1]),
  }));
}

/**
 * The envelope once the pen has gone from `from` to `to`: what lay between them is overdrawn.
 * @param {Breakpoint[]} envelope
 * @param {Breakpoint} from
 * @param {Breakpoint} to
 */
export function overdraw(envelope, from, to) {
  const [first, last] = from.ms < to.ms ? [from, to] : [to, from];
  const stroke = first.ms === last.ms ? [to] : [first, last];
  return [...envelope.filter(({ ms }) => ms < first.ms), ...stroke, ...envelope.filter(({ ms }) => ms > last.ms)];
}

/**
 * Drops the points that matter least, until the rest fit into the setting and each of them matters.
 * @param {Breakpoint[]} envelope
 */
export function simplify(envelope) {
  const points = [...envelope];
  for (;;) {
    const misses = points.map((point, i) => {
      const [before, after] = [points[i - 1], points[i + 1]];
      if (!before || !after) return Infinity;
      return Math.abs(
        before.db + ((after.db - before.db) * (point.ms - before.ms)) / (after.ms - before.ms || 1) - point.db,
      );
    });
    const least = Math.min(...misses);
    if (points.length <= MAX_BREAKPOINTS && least > CLOSE_ENOUGH_DB) return points;
    points.splice(misses.indexOf(least), 1);
  }
}
