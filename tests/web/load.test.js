// Eight real pages, an upload, and clients that have stopped reading, all at once.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import net from 'node:net';
import test from 'node:test';
import { openPage, PHONE, startBrowser } from './browser.js';
import { Box, isSanitized, roomFile, rooms, sleep, startJack, stopAll, until } from './rig.js';

await startJack();
const browser = await startBrowser();
const box = await Box.start();

async function stopReading() {
  const leaves = (node) => [node.FULL_PATH, ...Object.values(node.CONTENTS ?? {}).flatMap(leaves)];
  const socket = await box.socket(...leaves(await box.json('/')));
  socket.pause();
  const download = net
    .connect(box.port, '127.0.0.1')
    .on('error', () => {})
    .pause();
  download.write('GET /response.wav HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(40));
  return [socket, download];
}

test('the sound is exact, and memory stays flat', async () => {
  const context = await browser.newContext(PHONE);
  let pictures = 0;
  context.on('response', (response) => (pictures += response.url().endsWith('/picture.json')));
  const pages = [];
  while (pages.length < 8) pages.push(await openPage(context, box));
  const [deaf, download] = await stopReading();

  let isBusy = true;
  let uploads = 0;
  const file = roomFile({ seconds: 20 });
  const keepUploading = async () => {
    for (; isBusy; uploads++, await sleep(50)) {
      assert.equal((await box.upload('long.wav', file)).status, 201);
      fs.rmSync(`${rooms}/long.wav`);
    }
  };
  // The key changes every picture's serial, and no sound. The deaf client asks for the whole state over and over.
  const keepMoving = async () => {
    for (let move = 0; isBusy; move++, await sleep(40)) {
      await box.say('/dvnd/key_hold', move % 1000);
      deaf.send(Buffer.from('/dvnd/refresh\0\0\0,\0\0\0'));
    }
  };
  const busy = Promise.all([keepUploading(), keepMoving()]);

  const lowestDuring = async (morePictures) => {
    const [wantedPictures, wantedUploads] = [pictures + morePictures, uploads + 4];
    let lowest = Infinity;
    await until(
      () => (lowest = Math.min(lowest, box.megabytes())) && pictures >= wantedPictures && uploads >= wantedUploads,
    );
    return lowest;
  };
  try {
    await lowestDuring(60);
    const early = await lowestDuring(40);
    const miss = await box.plays();
    await lowestDuring(200);
    const late = await lowestDuring(40);
    console.log(
      `# ${miss} dB from the render; ${early.toFixed(1)} MB, then ${late.toFixed(1)}, after ${pictures} pictures and ${uploads} uploads`,
    );
    // A sanitizer keeps freed memory, so under one its size says nothing.
    assert.ok(isSanitized() || late - early < 3, `${early} MB grew to ${late}`);
  } finally {
    isBusy = false;
    await busy;
    deaf.terminate();
    download.destroy();
  }
  assert.deepEqual(
    pages.flatMap((page) => page.troubles),
    [],
  );
});

test('the daemon ends cleanly', async () => {
  await browser.close();
  await box.end().finally(stopAll);
});
