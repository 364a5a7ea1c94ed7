// Presets: a strip for the show, and a dialog with all of them and a way to save.

import { byId, make, oneAtATime, showChoices, typed } from './dom.js';
import { follow, namesFor, send, textAt } from './link.js';

export function startPresets() {
  const dialog = typed('preset-dialog', HTMLDialogElement);
  const newName = typed('preset-name', HTMLInputElement);
  const strip = byId('preset-strip');
  /** @type {string[]} */
  let names = [];

  /** @param {string} name */
  const button = (name) => {
    const element = make('button', {}, name);
    element.addEventListener('click', () => {
      send('/dvnd/preset/load', name);
      dialog.close();
    });
    return element;
  };
  const show = () => {
    for (const list of [strip, byId('preset-list')]) showChoices(list, names, textAt('/dvnd/preset'), button);
    byId('preset-save').textContent = names.includes(newName.value.trim()) ? 'Replace' : 'Save';
  };
  const reveal = () =>
    strip.querySelector('[aria-current="true"]')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  const refresh = oneAtATime(async () => {
    names = await namesFor('/dvnd/preset/load');
    show();
    reveal();
  });

  follow('/dvnd/preset', () => {
    show();
    refresh();
  });
  follow('/dvnd/preset/load', refresh);
  new ResizeObserver(reveal).observe(strip);
  strip.addEventListener('wheel', (event) => strip.scrollBy(event.deltaY, 0), { passive: true });
  byId('preset-all').addEventListener('click', () => {
    send('/dvnd/preset/list');
    dialog.showModal();
  });
  dialog.addEventListener('click', (event) => {
    const box = dialog.getBoundingClientRect();
    if (
      event.target === dialog &&
      (event.clientY < box.top || event.clientY > box.bottom || event.clientX < box.left || event.clientX > box.right)
    )
      dialog.close();
  });
  newName.addEventListener('input', show);
  byId('preset-form').addEventListener('submit', (event) => {
    event.preventDefault();
    send('/dvnd/preset/save', newName.value.trim());
    newName.value = '';
    dialog.close();
  });
}
