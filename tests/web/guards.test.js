// What the server refuses: strangers, other sites, bad uploads and too much of anything.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import test from 'node:test';
import WebSocket from 'ws';
import { Box, packet, roomFile, rooms, runDvnd, scratch, startJack, stopAll, until } from './rig.js';

const ini = `${scratch}/rig.ini`;
fs.writeFileSync(ini, '[osc]\nallow = 127.0.0.0/29\n');
await startJack();
const box = await Box.start({}, '-c', ini);

const stored = () => (fs.existsSync(rooms) ? fs.readdirSync(rooms).sort() : []);

async function connect(localAddress = '127.0.0.1') {
  const socket = net.connect({ port: box.port, host: '127.0.0.1', localAddress }).on('error', () => {});
  await once(socket, 'connect');
  return socket.resume();
}

async function beginUpload(name, file) {
  const socket = await connect();
  socket.write(`PUT /rooms/${name} HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${file.length}\r\n\r\n`);
  socket.write(file.subarray(0, 1000));
  return socket;
}

/** The status with which a handshake is answered. */
function handshake(options) {
  return new Promise((resolve) => {
    const socket = new WebSocket(`ws://127.0.0.1:${box.port}/`, options).on('error', () => {});
    socket.on('open', () => resolve(101) ?? socket.close());
    socket.on('unexpected-response', (_, { statusCode }) => resolve(statusCode) ?? socket.terminate());
  });
}

test("another site's page can neither steer nor upload", async () => {
  for (const origin of ['http://other.example', 'null', 'http://127.0.0.1:1', `${box.url}.other.example`]) {
    assert.equal(await handshake({ origin }), 403, origin);
    assert.equal((await box.upload('foreign.wav', '', { origin })).status, 403, origin);
  }
  assert.equal(await handshake({ origin: box.url }), 101);
  assert.equal(
    (await box.request('/rooms/a.wav', { method: 'OPTIONS' })).headers['access-control-allow-origin'],
    undefined,
  );
});

test('a public name that points at the box is refused, and private ones are not', async () => {
  const statusFor = (host) => handshake({ origin: `http://${host}`, headers: { host } });
  for (const host of [
    'other.example',
    'other.example.:80',
    '127.0.0.1.other.example',
    'box.local.other.example',
    '[::1',
    'a:b',
  ])
    assert.equal(await statusFor(host), 403, host);
  for (const host of ['localhost', 'box', 'Box.local:9000', 'box.local.', 'box.lan', '127.0.0.9:80', '[::1]:9000'])
    assert.equal(await statusFor(host), 101, host);
});

test('an upload that is no room, or has no good name, leaves nothing', async () => {
  const room = roomFile({ seconds: 0.02 });
  const refusals = [
    ['../out.wav', 400, /cannot name a room/],
    ['.hidden.wav', 400, /cannot name a room/],
    ['line\nbreak.wav', 400, /cannot name a room/],
    [`${'long'.repeat(60)}.wav`, 400, /200 bytes/],
    ['rig.ini', 415, /not named like a sound file/],
    ['text.wav', 422, /^text.wav: /, 'Dear engineer, this is no sound file.'],
    ['empty.wav', 422, /^empty.wav: .*empty/, ''],
    ['cut.wav', 422, /^cut.wav: .*cut off/, roomFile().subarray(0, 20000)],
    ['sound.dvn', 422, /^sound.dvn: /, room],
  ];
  for (const [name, status, cause, body = ''] of refusals) {
    const answer = await box.upload(name, body);
    assert.equal(answer.status, status, name);
    assert.match(answer.text, cause);
  }
  assert.equal((await box.request('/rooms/%ff.wav', { method: 'PUT' })).status, 400);
  assert.equal((await box.upload('huge.wav', '', { 'content-length': 2 ** 29 + 1 })).status, 413);
  assert.equal((await box.upload('chunks.wav', undefined, { 'transfer-encoding': 'chunked' })).status, 411);
  assert.deepEqual(stored(), []);
  assert.ok(!fs.existsSync(`${scratch}/out.wav`));
});

test('an upload that breaks off leaves nothing', async () => {
  const socket = await beginUpload('broken.wav', roomFile());
  await until(() => stored().length === 1);
  assert.ok(stored()[0].startsWith('.'));
  socket.destroy();
  await until(() => stored().length === 0);
});

test('an upload never replaces a file, a link, or one that landed meanwhile', async () => {
  const [first, second] = [roomFile(), roomFile({ seed: 2 })];
  const slow = await beginUpload('hall.wav', second);
  await until(() => stored().length === 1);
  assert.equal((await box.upload('hall.wav', first)).status, 201);
  slow.write(second.subarray(1000));
  assert.match(String(await once(slow, 'data')), /^HTTP\/1.1 409/);
  slow.destroy();
  fs.symlinkSync('../elsewhere.wav', `${rooms}/link.wav`);
  for (const name of ['hall.wav', 'link.wav']) assert.equal((await box.upload(name, '')).status, 409);
  assert.deepEqual(stored(), ['hall.wav', 'link.wav']);
  assert.ok(fs.readFileSync(`${rooms}/hall.wav`).equals(first));
});

test('a model lands too, and the remains of an old upload go', async () => {
  fs.writeFileSync(`${rooms}/.dvnd-upload-1`, '');
  fs.utimesSync(`${rooms}/.dvnd-upload-1`, 1, 1);
  await runDvnd('fit', `${rooms}/hall.wav`, '-o', 'hall.dvn');
  assert.equal((await box.upload('hall.dvn', fs.readFileSync(`${scratch}/hall.dvn`))).status, 201);
  assert.deepEqual(stored(), ['hall.dvn', 'hall.wav', 'link.wav']);
});

test('the ninth upload and the sixty-fifth WebSocket are refused, until others end', async () => {
  const uploads = await Promise.all(Array.from({ length: 8 }, (_, i) => beginUpload(`${i}.wav`, roomFile())));
  await until(() => stored().length === 3 + 8);
  assert.equal((await box.upload('ninth.wav', '')).status, 429);
  for (const socket of uploads) socket.destroy();
  await until(async () => (await box.upload('ninth.wav', '')).status === 422);

  const sockets = await Promise.all(Array.from({ length: 64 }, () => box.socket()));
  assert.equal(await handshake(), 429);
  for (const socket of sockets) socket.close();
  await until(async () => (await handshake()) === 101);
});

test('one host cannot take all connections, and beyond all a caller is not kept waiting', async () => {
  const fill = async (host) => {
    const sockets = [];
    while (sockets.length < 128) sockets.push(await connect(host));
    return sockets;
  };
  const first = await fill('127.0.0.2');
  await assert.rejects(box.request('/?HOST_INFO', { localAddress: '127.0.0.2' }));
  assert.equal((await box.request('/?HOST_INFO')).status, 200);
  const others = [...(await fill('127.0.0.3')), ...(await fill('127.0.0.5'))];
  await assert.rejects(box.request('/?HOST_INFO'));
  for (const socket of [...first, ...others]) socket.destroy();
  await until(() => box.request('/?HOST_INFO').catch(() => false));
});

test('a flood, or a message that is too long, ends its own WebSocket only', async () => {
  const [long, flood, calm] = await Promise.all([box.socket(), box.socket(), box.socket('/dvnd/duck')]);
  long.send(Buffer.alloc(16385));
  assert.equal((await once(long, 'close'))[0], 1009);
  for (let round = 0; round < 100 && flood.readyState === WebSocket.OPEN; round++) {
    for (let i = 0; i < 2000; i++) flood.send('{}');
    await new Promise(setImmediate);
  }
  await until(() => flood.readyState === WebSocket.CLOSED);
  calm.send(packet('/dvnd/duck', 3));
  await until(() => calm.values('/dvnd/duck').includes(3));
  calm.close();
});

test("too many requests are refused, and another host's are not", async () => {
  const socket = await connect('127.0.0.4');
  let answers = '';
  socket.on('data', (text) => (answers += text));
  const started = performance.now();
  socket.write(`${'GET /page/none HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(5000)}GET /page/none HTTP/1.0\r\n\r\n`);
  await until(() => socket.destroyed || socket.readableEnded);
  const served = answers.split(' 404 ').length - 1;
  assert.ok(served > 0 && served <= 2000 + (500 * (performance.now() - started)) / 1000, `${served} were served`);
  socket.destroy();
  assert.equal((await box.request('/?HOST_INFO')).status, 200);
});

test('listen and allow hold, and a host that a reread takes out of allow is let go', async () => {
  await assert.rejects(box.request('/', { hostname: '127.0.0.2' }), { code: 'ECONNREFUSED' });
  await assert.rejects(box.request('/', { localAddress: '127.0.0.9' }));
  await box.logs('refusing the page to 127.0.0.9');
  const socket = await box.socket();
  fs.writeFileSync(ini, '[osc]\nallow = 127.0.0.9\n');
  box.process.kill('SIGHUP');
  await once(socket, 'close');
  assert.equal((await box.request('/', { localAddress: '127.0.0.9' })).status, 200);
});

test('the daemon ends cleanly', () => box.end().finally(stopAll));
