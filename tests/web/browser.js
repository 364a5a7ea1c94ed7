// Real Chromium, with a phone's screen and fingers or a laptop's.

import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { HANG_MS } from './rig.js';

/** What is left of a small phone's screen between the browser's bars. */
export const PHONE = { viewport: { width: 375, height: 640 }, isMobile: true, hasTouch: true };
export const LAPTOP = { viewport: { width: 1366, height: 720 } };

export function startBrowser() {
  const found = execFileSync('sh', ['-c', 'command -v "${CHROMIUM:-chromium}"'], { encoding: 'utf8' });
  return chromium.launch({
    executablePath: found.trim(),
    args: ['--disable-gpu', '--disable-quic', '--process-per-site'],
    timeout: HANG_MS,
  });
}

/** A page that has drawn its picture. `troubles` gathers what its scripts throw, and what its policy blocks. */
export async function openPage(context, box) {
  const page = await context.newPage();
  page.setDefaultTimeout(HANG_MS);
  page.troubles = [];
  page.on('pageerror', (error) => page.troubles.push(error.message));
  page.on('console', (line) => line.text().includes('Content Security Policy') && page.troubles.push(line.text()));
  const drawn = page.waitForResponse('**/picture.json');
  await page.goto(box.url);
  await drawn;
  await page.waitForFunction(() => document.querySelector('#gate-handle').ariaValueNow > 0, null, { polling: 50 });
  return page;
}

/** Drags from a place on an element, given in shares of its size, by so many pixels: with a finger if there are any. */
export async function drag(page, locator, [across, down], [shareX, shareY] = [0.5, 0.5]) {
  await locator.scrollIntoViewIfNeeded();
  const box = await locator.boundingBox();
  const at = (share) => ({
    x: box.x + shareX * box.width + share * across,
    y: box.y + shareY * box.height + share * down,
  });
  const STEPS = 8;
  if (!(await page.evaluate(() => navigator.maxTouchPoints))) {
    await page.mouse.move(at(0).x, at(0).y);
    await page.mouse.down();
    await page.mouse.move(at(1).x, at(1).y, { steps: STEPS });
    return page.mouse.up();
  }
  const session = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => session.send('Input.dispatchTouchEvent', { type, touchPoints });
  await touch('touchStart', at(0));
  for (let step = 1; step <= STEPS; step++) await touch('touchMove', at(step / STEPS));
  await touch('touchEnd');
  return session.detach();
}
