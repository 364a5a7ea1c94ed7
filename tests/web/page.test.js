// Chromium plays the real daemon. DVND_TEST_SHOTS names a folder for screenshots.

import assert from 'node:assert/strict';
import test from 'node:test';
import { drag, LAPTOP, openPage, PHONE, startBrowser } from './browser.js';
import { Box, roomFile, startJack, stopAll, until } from './rig.js';

const NAME = '<b>Große & "Halle".wav';

const jack = await startJack();
const browser = await startBrowser();
let box = await Box.start();
const phone = await openPage(await browser.newContext(PHONE), box);
const laptop = await openPage(await browser.newContext(LAPTOP), box);
const pages = { phone, laptop };

const slider = (page, name) => page.getByRole('slider', { name, exact: true });
const button = (page, name) => page.getByRole('button', { name, exact: true });
const openTab = (page, name) => page.getByRole('tab', { name }).click();
const shows = (locator, attribute, value) =>
  until(
    async () => (await locator.getAttribute(attribute)) === value,
    () => `${locator} ${value}`,
  );
const reads = (locator, text) =>
  until(
    async () => (await locator.textContent()) === text,
    () => `${locator} ${text}`,
  );
const drawing = (page) => page.locator('#canvas').evaluate((canvas) => canvas.toDataURL());
const shoot = (page, name) =>
  process.env.DVND_TEST_SHOTS && page.screenshot({ path: `${process.env.DVND_TEST_SHOTS}/${name}.png` });

async function set(settings) {
  for (const [key, value] of Object.entries(settings)) await box.say(`/dvnd/${key}`, value);
  for (const [key, value] of Object.entries(settings)) await box.has(`/dvnd/${key}`, value);
}

let marks = 100;

/** Waits until the daemon has carried out all that a page has sent, by sending one more message its way. */
async function settle(page) {
  await page.evaluate(async (mark) => (await import('/page/link.js')).send('/dvnd/duck_release', mark), ++marks);
  await box.has('/dvnd/duck_release', marks);
}

/** Tries again if the picture has moved or was covered, as a hand would. */
function dragUntil(hasTaken, page, ...how) {
  return until(async () => {
    await drag(page, ...how);
    await settle(page);
    return hasTaken();
  });
}

test('the page loads at most 200 kB, all from the box', async () => {
  const loads = await phone.evaluate(() =>
    performance
      .getEntries()
      .filter((entry) => entry.transferSize >= 0)
      .map(({ name, transferSize }) => ({ name, transferSize })),
  );
  const bytes = loads.reduce((sum, { transferSize }) => sum + transferSize, 0);
  console.log(`# the page loads ${bytes} bytes`);
  assert.ok(bytes > 50000 && bytes <= 200000, `${bytes} bytes`);
  assert.deepEqual(
    loads.filter(({ name }) => !name.startsWith(box.url)),
    [],
  );
});

test('every key of [reverb] has a control, and every control a name', async () => {
  const keys = Object.values((await box.json('/dvnd')).CONTENTS)
    .filter((node) => node.INITIAL)
    .map((node) => node.FULL_PATH.slice('/dvnd/'.length));
  const shown = await laptop.locator('[data-key]').evaluateAll((all) => all.map((control) => control.dataset.key));
  assert.ok(keys.includes('wet'));
  assert.deepEqual(
    keys.filter((key) => !shown.includes(key)),
    [],
  );
  const nameless = await laptop
    .locator('button, input:not([hidden]), select, [role=slider], [role=meter], progress')
    .evaluateAll((all) =>
      all
        .filter((control) => !control.ariaLabel && !control.labels?.length && !control.textContent.trim())
        .map((control) => `${control.tagName} ${control.id}`),
    );
  assert.deepEqual(nameless, []);
});

for (const [size, page] of Object.entries(pages)) {
  test(`${size}: what a show needs is on the first screen, large enough for a thumb`, async () => {
    const { width, height } = page.viewportSize();
    const controls = [
      ...['Level', 'Decay', 'Gate time', 'Threshold'].map((name) => slider(page, name)),
      ...['brightening', 'Gate', 'Freeze', 'Bypass', 'Panic'].map((name) => button(page, name)),
      page.locator('#tap'),
    ];
    for (const control of controls) {
      const place = await control.boundingBox();
      assert.ok(
        place.x + place.width <= width && place.y + place.height <= height && Math.min(place.width, place.height) >= 44,
        `${control}`,
      );
    }
    assert.deepEqual(
      await page
        .locator('html, #play')
        .evaluateAll((all) =>
          all.map((part) => part.scrollWidth > part.clientWidth || part.scrollHeight > part.clientHeight),
        ),
      [false, false],
    );
    await shoot(page, size);
  });

  test(`${size}: a fader changes the sound`, async () => {
    await drag(page, slider(page, 'Level'), [-80, 0]);
    await settle(page);
    const wet = await box.value('/dvnd/wet');
    assert.ok(wet < -5, `${wet}`);
    await box.plays({ wet });
    await set({ wet: 0 });
    await shows(slider(page, 'Level'), 'aria-valuenow', '75.0');
  });

  test(`${size}: the page and its picture follow OSC`, async () => {
    const before = await drawing(page);
    await set({ gate_time: 120, gate: 1 });
    await shows(slider(page, 'Gate time'), 'aria-valuetext', '120 ms');
    await shows(button(page, 'Gate'), 'aria-pressed', 'true');
    await until(async () => (await drawing(page)) !== before);
    await set({ gate_time: 300, gate: 0 });
    await shows(button(page, 'Gate'), 'aria-pressed', 'false');
  });

  test(`${size}: the handle sets the gate, and the pen an envelope`, async () => {
    await dragUntil(() => box.value('/dvnd/gate'), page, slider(page, 'Gate handle'), [-30, 0]);
    assert.ok((await box.value('/dvnd/gate_time')) < 290);
    await button(page, 'Draw the envelope').click();
    const isDrawn = async () => (await box.value('/dvnd/envelope')) !== 'none';
    await dragUntil(isDrawn, page, page.locator('#canvas'), [120, 40], [0.1, 0.4]);
    const { VALUE: points } = await box.json('/dvnd/envelope');
    assert.ok(points.at(-2) > points[0] && points.at(-1) < points[1] - 5, `${points}`);
    await shoot(page, `${size}-envelope`);
    await button(page, 'Clear the envelope').click();
    await button(page, 'Draw the envelope').click();
    await box.has('/dvnd/envelope', 'none');
    await set({ gate_time: 300, gate: 0 });
  });
}

test('neither scrolling nor a touch moves a fader', async () => {
  await openTab(phone, 'Shape');
  await slider(phone, 'Stretch').tap({ position: { x: 300, y: 20 } });
  await drag(phone, slider(phone, 'Treble decay'), [30, -120]);
  await until(() => phone.locator('#shape').evaluate((panel) => panel.scrollTop > 50));
  await slider(laptop, 'Stretch').hover();
  await laptop.mouse.wheel(0, 200);
  await until(() => laptop.locator('#shape').evaluate((panel) => panel.scrollTop > 50));
  // Each page's messages keep their order, so by now a move would have come.
  await button(phone, 'Bypass').click();
  await box.has('/dvnd/bypass', 1);
  await shows(button(laptop, 'Bypass'), 'aria-pressed', 'true');
  await button(laptop, 'Bypass').click();
  await box.has('/dvnd/bypass', 0);
  assert.deepEqual([await box.value('/dvnd/stretch'), await box.value('/dvnd/decay_high')], [1, 1]);
  await openTab(phone, 'Play');
});

test('the keyboard steps, types and resets a fader, and Decay starts from the room', async () => {
  await slider(laptop, 'Level').press('PageDown');
  await box.has('/dvnd/norm/wet', (travel) => Math.abs(travel - 0.65) < 0.001);
  await laptop.keyboard.press('Delete');
  await box.has('/dvnd/wet', -12);
  await laptop.keyboard.press('Enter');
  await laptop.keyboard.type('0 dB\n');
  await box.has('/dvnd/wet', 0);
  const room = await box.has('/dvnd/heard/decay', (seconds) => seconds > 0);
  await laptop.keyboard.press('Tab');
  await laptop.keyboard.press('ArrowRight');
  await box.has('/dvnd/decay', (seconds) => seconds > room && seconds < 1.1 * room);
  await shows(button(laptop, "The room's own decay"), 'aria-pressed', 'false');
  await laptop.keyboard.press('Tab');
  await laptop.keyboard.press('Space');
  await box.has('/dvnd/decay', 0);
});

test('Panic ends a freeze, and an error is shown as text', async () => {
  await button(phone, 'Freeze').tap();
  await box.has('/dvnd/freeze', 1);
  await button(phone, 'Panic').tap();
  await box.has('/dvnd/freeze', 0);
  await box.say('/dvnd/load', '<img src=x>');
  const dismiss = async (page) => {
    await page.getByRole('alert').filter({ hasText: 'no room "<img src=x>"' }).waitFor();
    await page.evaluate(() => document.querySelector('#error-close').click());
  };
  await Promise.all([phone, laptop].map(dismiss));
});

test('a preset is saved on one page, and recalled on the other', async () => {
  await button(laptop, 'All presets, and saving').click();
  await laptop.getByLabel('Preset name').fill('<i>ballad');
  await button(laptop, 'Save').click();
  await box.has('/dvnd/preset', '<i>ballad');
  await button(laptop, 'gated-snare').click();
  await box.has('/dvnd/gate_time', 280);
  await reads(phone.locator('#now-preset'), 'gated-snare');
  await button(phone, '<i>ballad').tap();
  await box.has('/dvnd/source', 'builtin:room');
  await box.plays();
});

test('an uploaded room plays, shows its name as typed, and can be compared', async () => {
  const choose = async (page) => {
    await openTab(page, 'Rooms');
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, 'Upload…').click()]);
    await chooser.setFiles({ name: NAME, mimeType: 'audio/wav', buffer: roomFile() });
  };
  await choose(phone);
  await reads(phone.locator('#room-name'), NAME);
  await shows(button(phone, NAME), 'aria-current', 'true');
  assert.equal(await phone.locator('b').count(), 0);
  await box.plays({ source: `rooms/${NAME}` });
  await phone.locator('#verdict', { hasText: 'the model plays' }).waitFor();
  await button(phone, 'Hear the recording').tap();
  await phone.locator('#verdict', { hasText: 'the recording plays' }).waitFor();
  await box.plays({ source: `rooms/${NAME}`, measured: 'on' });
  await shoot(phone, 'phone-rooms');
  await button(phone, 'Hear the recording').tap();
  await box.has('/dvnd/room/measured', 'auto');

  await choose(laptop);
  await button(laptop, 'Keep both').click();
  await reads(laptop.locator('#room-name'), '<b>Große & "Halle" 2.wav');
  await shoot(laptop, 'laptop-rooms');
});

test('the browser plays a snare and a file through the response', async () => {
  await laptop.evaluate(() => {
    const connect = AudioNode.prototype.connect;
    AudioNode.prototype.connect = function (target) {
      if (target === this.context.destination)
        connect.call(this, (window.ear = new AnalyserNode(this.context, { fftSize: 32768 })));
      return connect.call(this, target);
    };
  });
  const peak = () =>
    laptop.evaluate(() => {
      const samples = new Float32Array(32768);
      window.ear?.getFloatTimeDomainData(samples);
      return Math.max(...samples);
    });
  // Dry is off, so all that sounds has come through the response.
  await openTab(laptop, 'Listen');
  await button(laptop, 'Play a snare').click();
  await until(async () => (await peak()) > 0.02);
  await button(laptop, 'Play a snare').click();
  await until(async () => (await peak()) < 0.0001);
  await laptop
    .locator('#listen-chooser')
    .setInputFiles({ name: 'loop.wav', mimeType: 'audio/wav', buffer: roomFile({ seconds: 0.2 }) });
  await until(async () => (await peak()) > 0.02);
  await set({ wet: -90 });
  await until(async () => (await peak()) < 0.0001);
  await button(laptop, 'Play a file…').click();
});

test('the pages say that the daemon has gone, and recover when it is back', async () => {
  await box.end();
  for (const page of [phone, laptop]) await page.getByText('Offline.').waitFor();
  await shoot(phone, 'phone-offline');
  box = await Box.start({ port: box.port, wet: -20 });
  for (const page of [phone, laptop]) await reads(page.locator('#state'), 'ready');
  await openTab(phone, 'Play');
  await shows(slider(phone, 'Level'), 'aria-valuetext', '-20.0 dB');
  await button(phone, 'Gate').tap();
  await box.has('/dvnd/gate', 1);
});

test('a box that falls silent without closing is noticed too', async () => {
  await jack.stop(); // or it would wait for its stopped client
  box.process.kill('SIGSTOP');
  await phone.getByText('Offline.').waitFor();
  box.process.kill('SIGCONT');
  await phone.getByText('Offline.').waitFor({ state: 'hidden' });
});

test('no script has failed, and the daemon ends cleanly', async () => {
  await browser.close();
  await box.end().finally(stopAll);
  assert.deepEqual([...phone.troubles, ...laptop.troubles], []);
});
