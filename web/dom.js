// Small helpers for the document. Text only ever enters it as text.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function typed(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * @param {Element} button
 * @param {boolean} pressed
 */
export function setPressed(button, pressed) {
  button.setAttribute('aria-pressed', String(pressed));
}

/** @param {Element} button */
export const isPressed = (button) => button.getAttribute('aria-pressed') === 'true';

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/**
 * Fills a list with a button for each name, and marks the current one. Buttons that are right already stay, and so
 * do the focus and the scroll.
 * @param {HTMLElement} list
 * @param {string[]} names
 * @param {string} current
 * @param {(name: string) => HTMLElement} buttonFor
 */
export function showChoices(list, names, current, buttonFor) {
  const shown = [...list.children].map((button) => button.getAttribute('data-name'));
  if (shown.join('/') !== names.join('/')) list.replaceChildren(...names.map(buttonFor));
  names.forEach((name, place) => {
    list.children[place]?.setAttribute('data-name', name);
    list.children[place]?.setAttribute('aria-current', String(name === current));
  });
}

/** @param {number} ms */
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Makes a task run one at a time. Calls that come while it runs lead to one more run.
 * @param {() => Promise<void>} task
 * @param {(cause: unknown) => void} failed
 */
export function oneAtATime(task, failed = () => {}) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    for (running = true; wanted;) {
      wanted = false;
      await task().catch(failed);
    }
    running = false;
  };
}
