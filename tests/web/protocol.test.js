// OSCQuery, the picture and /response.wav, as a client meets them.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import test from 'node:test';
import osc from 'osc';
import oscquery from 'oscquery';
import { Box, freePort, packet, render, roomFile, sleep, startJack, stopAll, until } from './rig.js';

await startJack();
const box = await Box.start({ name: 'a "<box>"' });

const levels = (marks) => [...marks].map((mark) => mark.charCodeAt(0) - 40 - 60);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test('the root is the page for a browser, and the tree for anything else', async () => {
  const page = await box.request('/', { headers: { accept: 'text/html,*/*' } });
  assert.match(page.text, /^<!doctype html>/);
  assert.match(page.headers['content-security-policy'], /frame-ancestors 'none'/);
  assert.equal((await box.json('/')).CONTENTS.dvnd.CONTENTS.wet.FULL_PATH, '/dvnd/wet');
});

test('a node has its type, range, unit and value', async () => {
  const { DESCRIPTION, ...wet } = await box.json('/dvnd/wet');
  assert.match(DESCRIPTION, /level/);
  assert.deepEqual(wet, {
    FULL_PATH: '/dvnd/wet',
    ACCESS: 3,
    TYPE: 'f',
    RANGE: [{ MIN: -90, MAX: 12 }],
    CLIPMODE: ['both'],
    UNIT: ['gain.db'],
    INITIAL: '-12',
    VALUE: [0],
  });
  assert.deepEqual(await box.json('/dvnd/room/method?RANGE'), { RANGE: [{ VALS: ['refined', 'paper', 'fvn'] }] });
  assert.equal((await box.json('/dvnd/room/')).CONTENTS.seed.TYPE, 'i');
  for (const query of ['?HOST_INFO', '?HOST_INFO=1']) {
    const { NAME, OSC_PORT, OSC_TRANSPORT, EXTENSIONS } = await box.json(`/${query}`);
    assert.deepEqual([NAME, OSC_PORT, OSC_TRANSPORT, EXTENSIONS.LISTEN], ['a "<box>"', box.port, 'UDP', true]);
  }
});

test('every value lies in its range, and has its type', async () => {
  const leaves = (node) => [node, ...Object.values(node.CONTENTS ?? {}).flatMap(leaves)];
  await box.say('/dvnd/envelope', 0, 0, 100, -6);
  await box.has('/dvnd/envelope', 0);
  const readable = leaves(await box.json('/')).filter((node) => node.ACCESS & 1);
  assert.ok(readable.length > 100);
  for (const { FULL_PATH, TYPE, VALUE, RANGE: [{ MIN = -Infinity, MAX = Infinity }] = [{}] } of readable) {
    assert.deepEqual(
      VALUE.map((value) => typeof value),
      [...TYPE].map((type) => (type === 's' ? 'string' : 'number')),
      FULL_PATH,
    );
    assert.ok(!(VALUE[0] < MIN || VALUE[0] > MAX), FULL_PATH);
  }
  await box.say('/dvnd/envelope', 'none');
});

test('what is not there gets the status that OSCQuery gives it', async () => {
  const wanted = {
    '/dvnd/we': 404,
    '/dvnd/wet/more': 404,
    '/page/../rig.js': 404,
    '/dvnd/wet?COLOUR': 400,
    '/dvnd/panic?VALUE': 204,
  };
  for (const [target, status] of Object.entries(wanted))
    assert.equal((await box.request(target)).status, status, target);
  assert.equal((await box.request('/dvnd/wet', { method: 'POST' })).status, 405);
});

test("npm's oscquery reads the tree", async () => {
  const service = new oscquery.DiscoveredService('127.0.0.1', box.port);
  await service.update();
  assert.deepEqual(service.resolvePath('/dvnd/gate_time').serialize().VALUE, [300]);
});

test("npm's osc sets a value over the WebSocket, and follows one", async () => {
  const port = new osc.WebSocketPort({ url: `ws://127.0.0.1:${box.port}`, metadata: true });
  const heard = [];
  port.on('message', ({ address, args }) => heard.push(`${address} ${args[0].value}`));
  port.open();
  await once(port, 'ready');
  port.socket.send('{"COMMAND":"LISTEN","DATA":"/dvnd/predelay"}');
  port.send({ address: '/dvnd/predelay', args: [{ type: 'i', value: 25 }] });
  await until(() => heard.includes('/dvnd/predelay 25'));
  await box.plays({ predelay: 25 });
  await box.say('/dvnd/predelay', 0);
  await until(() => heard.at(-1) === '/dvnd/predelay 0');
  port.close();
});

test('a client hears only what it listens to, errors among it', async () => {
  const socket = await box.socket('/dvnd/width', '/dvnd/alpha', '/dvnd/error');
  await until(() => socket.values('/dvnd/alpha').length > 0);
  socket.command('IGNORE', '/dvnd/alpha');
  for (const rubbish of ['', '[', '{"COMMAND":7}', '{"COMMAND":"LISTEN","DATA":"/nowhere"}']) socket.send(rubbish);
  for (const message of [
    ['/dvnd/alpha', 0.5],
    ['/dvnd/wett', 1],
    ['/dvnd/width', 0.5],
  ])
    socket.send(packet(...message));
  await until(() => socket.values('/dvnd/width').includes(0.5));
  assert.deepEqual(socket.values('/dvnd/alpha'), [1]);
  assert.match(socket.values('/dvnd/error')[0], /did you mean \/dvnd\/wet/);
  assert.equal(new Set(socket.heard.map(({ address }) => address)).size, 3);
  socket.send(packet('/dvnd/{alpha,width}', 1));
  await box.has('/dvnd/alpha', 1);
  socket.close();
});

test('a new room or preset is announced, and then listed', async () => {
  const socket = await box.socket();
  assert.equal((await box.upload('new.wav', roomFile())).status, 201);
  await box.say('/dvnd/preset/save', 'song');
  for (const [address, name] of [
    ['/dvnd/load', 'new.wav'],
    ['/dvnd/preset/load', 'song'],
  ]) {
    await until(() => socket.texts.some(({ COMMAND, DATA }) => COMMAND === 'PATH_CHANGED' && DATA === address));
    await until(async () => (await box.json(`${address}?RANGE`)).RANGE[0].VALS.includes(name));
  }
  socket.close();
});

test('a long list is left out of the tree, and is whole in its own node', async () => {
  const folder = `${box.settings.rooms}/many`;
  fs.mkdirSync(folder);
  for (let number = 0; number < 150; number++) fs.writeFileSync(`${folder}/${number}.wav`, '');
  await box.say('/dvnd/room/list');
  await until(async () => (await box.json('/dvnd/load')).RANGE[0].VALS.includes('many/149.wav'));
  assert.equal((await box.json('/dvnd')).CONTENTS.load.RANGE, undefined);
  fs.rmSync(folder, { recursive: true });
});

test('/response.wav is what dvnd render writes', async () => {
  await box.say('/dvnd/stretch', 1.5);
  await box.has('/dvnd/stretch', 1.5);
  const { bytes, headers } = await box.request('/response.wav');
  assert.equal(headers['content-type'], 'audio/wav');
  assert.ok(bytes.equals(fs.readFileSync(await render({ stretch: 1.5 }))));
  await box.say('/dvnd/stretch', 1);
});

test('the picture shows level, pre-delay, gate and colour', async () => {
  const after = async (settings) => {
    for (const [key, value] of Object.entries(settings)) await box.say(`/dvnd/${key}`, value);
    for (const [key, value] of Object.entries(settings)) await box.has(`/dvnd/${key}`, value);
    return box.json('/picture.json');
  };
  const picture = await after({ predelay: 100, gate: 1, gate_time: 200 });
  const total = levels(picture.total);
  const columnS = picture.seconds / total.length;
  const energy = total.reduce((sum, db) => sum + 10 ** (db / 10) * columnS, 0);
  const { bytes } = await box.request('/response.wav');
  const samples = new Float32Array(Uint8Array.from(bytes.subarray(bytes.indexOf('data') + 8)).buffer);
  const wanted = samples.reduce((sum, sample) => sum + sample ** 2, 0) / 2;
  assert.ok(Math.abs(10 * Math.log10(energy / wanted)) < 0.5, `the energy is ${energy}, not ${wanted}`);
  const sounding = total.flatMap((db, column) => (db > -30 ? [column * columnS] : []));
  assert.ok(Math.abs(sounding[0] - 0.1) < 0.015 && Math.abs(sounding.at(-1) - 0.305) < 0.015, `${sounding}`);

  // Two octaves above a cut of 12 dB an octave is 24 dB down.
  const dull = await after({ high_cut: 1000 });
  const at = ({ bands, low_hz: low, high_hz: high }, hz) =>
    mean(
      levels(bands[Math.floor((bands.length * Math.log(hz / low)) / Math.log(high / low))]).slice(
        0.12 / columnS,
        0.28 / columnS,
      ),
    );
  assert.ok(Math.abs(at(picture, 4000) - at(dull, 4000) - (at(picture, 250) - at(dull, 250)) - 24) < 2.5);
  assert.notEqual(dull.serial, picture.serial);
});

test('after a rest without clients, the state is current', async () => {
  await sleep(2500);
  await box.say('/dvnd/duck', 7);
  await box.has('/dvnd/duck', 7);
});

test('a taken port is only a warning, and web_port moves the page or switches it off', async () => {
  const port = await freePort();
  const squatter = net.createServer().listen(port, '127.0.0.1');
  await once(squatter, 'listening');
  const mute = await Box.start({ name: 'mute', port });
  squatter.close();
  assert.match(mute.log, /warning: playing without the page.*in use/);
  await mute.sounds();
  await mute.end();

  const moved = await Box.start({ name: 'moved', web_port: port });
  assert.match(moved.log, new RegExp(`the page is at http://127.0.0.1:${port}/`));
  assert.equal((await moved.request('/?HOST_INFO', { port })).status, 200);
  await moved.end();

  const off = await Box.start({ name: 'off', web_port: 'off' });
  await assert.rejects(off.request('/'), { code: 'ECONNREFUSED' });
  await off.end();
});

test('the daemon ends cleanly amid requests of every kind', async () => {
  const socket = await box.socket('/dvnd/wet');
  const closed = once(socket, 'close');
  const half = box.upload('half.wav', 'RIFF', { 'content-length': 1000 }).catch(() => {});
  const others = Array.from({ length: 6 }, () => box.request('/response.wav').catch(() => {}));
  await others[0];
  await box.end();
  await Promise.all([closed, half, ...others]);
  assert.deepEqual(fs.readdirSync(box.settings.rooms), ['new.wav']);
});

test('the rig stops', stopAll);
