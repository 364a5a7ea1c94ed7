// OSC messages, with the types that dvnd sends and takes.

/** @typedef {number | string} Argument */

/** @param {number} size */
const padded = (size) => (size + 3) & ~3;

/**
 * @param {string} address
 * @param {Argument[]} values
 */
export function encode(address, values) {
  const types = `,${values.map((value) => (typeof value === 'string' ? 's' : 'f')).join('')}`;
  const parts = [address, types, ...values].map((part) =>
    typeof part === 'string' ? new TextEncoder().encode(`${part}\0`) : part,
  );
  const bytes = new Uint8Array(parts.map(sizeOf).reduce((sum, size) => sum + size));
  let at = 0;
  for (const part of parts) {
    if (typeof part === 'number') new DataView(bytes.buffer).setFloat32(at, part);
    else bytes.set(part, at);
    at += sizeOf(part);
  }
  return bytes;
}

/** @param {number | Uint8Array} part */
function sizeOf(part) {
  return typeof part === 'number' ? 4 : padded(part.length);
}

/**
 * @param {ArrayBuffer} buffer
 * @returns {{address: string, values: Argument[]}}
 */
export function decode(buffer) {
  const bytes = new Uint8Array(buffer);
  const view = new DataView(buffer);
  let at = 0;
  const text = () => {
    const part = bytes.subarray(at, bytes.indexOf(0, at));
    at += padded(part.length + 1);
    return new TextDecoder().decode(part);
  };
  /** @param {string} type */
  const number = (type) => {
    at += 4;
    return type === 'i' ? view.getInt32(at - 4) : view.getFloat32(at - 4);
  };
  const address = text();
  return { address, values: [...text().slice(1)].map((type) => (type === 's' ? text() : number(type))) };
}
