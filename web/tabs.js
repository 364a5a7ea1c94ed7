// The tabs. On a wide screen Play has no tab, and is always shown.

import { byId } from './dom.js';

const NAMES = ['play', 'shape', 'mix', 'rooms', 'listen'];
const wide = matchMedia('(min-width: 900px) and (min-height: 560px)');

const offered = () => NAMES.slice(wide.matches ? 1 : 0);
let chosen = 'play';

function show() {
  const shown = offered().includes(chosen) ? chosen : 'shape';
  for (const name of NAMES) {
    byId(`tab-${name}`).setAttribute('aria-selected', String(name === shown));
    byId(`tab-${name}`).tabIndex = name === shown ? 0 : -1;
    byId(name).hidden = name !== shown && offered().includes(name);
  }
}

export function startTabs() {
  for (const name of NAMES) {
    const tab = byId(`tab-${name}`);
    tab.addEventListener('click', () => {
      chosen = name;
      show();
    });
    tab.addEventListener('keydown', (event) => {
      const step = Number(event.key === 'ArrowRight') - Number(event.key === 'ArrowLeft');
      if (step === 0) return;
      const names = offered();
      const next = byId(`tab-${names.at((names.indexOf(name) + step) % names.length)}`);
      next.click();
      next.focus();
    });
  }
  wide.addEventListener('change', show);
  show();
}
