// A real JACK server with a name of its own, and the daemon on it. Nothing here outlives the test.

import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import osc from 'osc';
import WebSocket from 'ws';

export { sleep };

/** Only so that a hang ends; no test expects anything to take this long. A shorter one shows a failure sooner. */
export const HANG_MS = Number(process.env.DVND_TEST_HANG_MS ?? 120000);

export const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'dvnd-web-'));
export const rooms = path.join(scratch, 'rooms');
export const serverName = `dvnd-web-${process.pid}`;
export const environment = {
  ...process.env,
  HOME: scratch,
  XDG_DATA_HOME: scratch,
  XDG_STATE_HOME: scratch,
  JACK_NO_AUDIO_RESERVATION: '1',
  DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${scratch}/bus`,
};

const dvnd = path.resolve(process.env.DVND_TEST_BIN ?? '.', 'dvnd');
const hear = path.resolve('tests/web/hear');
const SOUND = { source: 'builtin:room', dry: 'off', wet: 0 };
const options = (settings) => Object.entries(settings).flatMap(([key, value]) => ['-s', `${key}=${value}`]);

process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

export async function until(condition, what = () => condition.toString()) {
  for (const deadline = Date.now() + HANG_MS; ; await sleep(20)) {
    const result = await condition();
    if (result) return result;
    assert.ok(Date.now() < deadline, `never came true: ${what()}`);
  }
}

export async function run(program, ...args) {
  return (await promisify(execFile)(program, args, { cwd: scratch, env: environment })).stdout;
}

export const isSanitized = () => /__[at]san_init/.test(fs.readFileSync(dvnd, 'latin1'));

export const runDvnd = (...args) => run(dvnd, ...args);

const children = [];

/** Stops whatever still runs, the newest first. Every file's last test calls it, so that a failure cannot hang. */
export async function stopAll() {
  for (const child of children.reverse()) await child.stop();
}

export class Child {
  constructor(program, ...args) {
    this.log = '';
    // jackd must outlive its clients' sockets, and get no second signal, to take its name out of JACK's registry.
    const command = ['--pdeathsig', 'TERM', 'sh', '-c', 'trap "" PIPE; exec "$@"', 'sh', program, ...args];
    this.process = spawn('setpriv', command, {
      cwd: scratch,
      env: environment,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    for (const stream of [this.process.stdout, this.process.stderr]) stream.on('data', (text) => (this.log += text));
    this.ended = once(this.process, 'close');
    children.push(this);
  }

  logs(part) {
    const check = () => this.log.includes(part) || assert.equal(this.process.exitCode, null, this.log);
    return until(check, () => `"${part}" in ${this.log}`);
  }

  async stop() {
    this.process.kill('SIGTERM');
    this.process.kill('SIGCONT');
    return (await this.ended)[0];
  }
}

export async function startJack() {
  const jack = new Child('jackd', '-n', serverName, ...'--no-realtime -S -t 4000 -d dummy -r 48000 -p 512'.split(' '));
  await run(hear, serverName).catch(() => assert.fail(`jackd does not start: ${jack.log}`));
  return jack;
}

/** A number that was free a moment ago, for both TCP and UDP, and that no outgoing connection will take. */
export async function freePort() {
  for (;;) {
    const port = 10000 + Math.floor(20000 * Math.random());
    const [tcp, udp] = [net.createServer().listen(port), dgram.createSocket('udp4').bind(port)];
    const free = await Promise.all([once(tcp, 'listening'), once(udp, 'listening')]).catch(() => false);
    await Promise.all([tcp, udp].map((socket) => new Promise((resolve) => socket.close(resolve))));
    if (free) return port;
  }
}

export const packet = (address, ...values) =>
  osc.writePacket(
    { address, args: values.map((value) => ({ type: typeof value === 'string' ? 's' : 'f', value })) },
    { metadata: true },
  );

export class Box extends Child {
  static async start(settings = {}, ...args) {
    const all = {
      server: serverName,
      name: 'dvnd',
      port: await freePort(),
      reply_port: 0,
      rooms,
      presets: 'presets',
      ...SOUND,
      ...settings,
    };
    const box = new Box(dvnd, ...args, ...options(all));
    Object.assign(box, { settings: all, port: all.port, url: `http://127.0.0.1:${all.port}` });
    await box.logs('listening for OSC on');
    return box;
  }

  async end() {
    assert.equal(await this.stop(), 0, this.log);
  }

  /** Rejects if the connection breaks, be it before the answer or in the middle of it. */
  async request(target, { body, ...more } = {}) {
    const response = await new Promise((resolve, reject) =>
      http
        .request(this.url, { path: target, agent: false, ...more }, resolve)
        .on('error', reject)
        .end(body),
    );
    const bytes = Buffer.concat(await response.toArray());
    return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
  }

  upload(name, body, headers = {}) {
    return this.request(`/rooms/${encodeURIComponent(name)}`, { method: 'PUT', body, headers });
  }

  async json(target) {
    const { status, text } = await this.request(target);
    assert.equal(status, 200, text);
    return JSON.parse(text);
  }

  async value(address) {
    return (await this.json(`${address}?VALUE`)).VALUE[0];
  }

  /** Waits until an address has a value, or one that passes a test. */
  async has(address, wanted) {
    const passes = typeof wanted === 'function' ? wanted : (value) => value === wanted;
    let last;
    await until(
      async () => passes((last = await this.value(address))),
      () => `${address} is ${last}, not ${wanted}`,
    );
    return last;
  }

  /** Sends by UDP, as any other controller would. */
  async say(address, ...values) {
    const socket = dgram.createSocket('udp4');
    await new Promise((resolve) => socket.send(packet(address, ...values), this.port, '127.0.0.1', resolve));
    socket.close();
  }

  /** A WebSocket that listens to these addresses, and keeps what it hears. */
  async socket(...addresses) {
    const socket = new WebSocket(this.url.replace('http', 'ws'));
    Object.assign(socket, { heard: [], texts: [] });
    socket.on('message', (data, isBinary) =>
      isBinary ? socket.heard.push(osc.readPacket(data, {})) : socket.texts.push(JSON.parse(data)),
    );
    socket.command = (COMMAND, DATA) => socket.send(JSON.stringify({ COMMAND, DATA }));
    socket.values = (address) =>
      socket.heard.filter((message) => message.address === address).map(({ args }) => args[0]);
    await once(socket, 'open');
    for (const address of addresses) socket.command('LISTEN', address);
    return socket;
  }

  /** Asserts that an impulse through JACK comes out as `dvnd render` has it, within -70 dB. */
  async sounds(settings = {}) {
    const wanted = await render(settings);
    // A try fails while an earlier sound rings, or a patch is still on its way.
    let miss = 0;
    for (let tries = 0; tries < 6 && miss > -70; tries++)
      miss = Number(await run(hear, serverName, this.settings.name, wanted));
    assert.ok(miss <= -70, `the sound is ${miss} dB from ${JSON.stringify(settings)}`);
    return miss;
  }

  /** The same, once no room is being fitted. */
  async plays(settings) {
    await this.has('/dvnd/status', 'ready');
    return this.sounds(settings);
  }

  megabytes() {
    return /RssAnon:\s*(\d+)/.exec(fs.readFileSync(`/proc/${this.process.pid}/status`, 'utf8'))[1] / 1024;
  }
}

/** Returns the path of what `dvnd render` writes. */
export async function render(settings = {}) {
  await runDvnd('render', '--rate', '48000', ...options({ ...SOUND, ...settings }), '-o', 'wanted.wav');
  return path.join(scratch, 'wanted.wav');
}

/** A WAV file of a made room: noise that falls by 60 dB in `decay` seconds. */
export function roomFile({ seconds = 0.4, decay = 0.4, seed = 1 } = {}) {
  const frames = Math.round(48000 * seconds);
  const bytes = Buffer.alloc(44 + 2 * frames);
  bytes.write('RIFF....WAVEfmt ');
  bytes.writeUInt32LE(36 + 2 * frames, 4);
  [16, 0x10001, 48000, 96000, 0x100002].forEach((field, i) => bytes.writeUInt32LE(field, 16 + 4 * i));
  bytes.write('data', 36);
  bytes.writeUInt32LE(2 * frames, 40);
  for (let n = 0, state = seed; n < frames; n++) {
    state = (state * 48271) % 2147483647;
    bytes.writeInt16LE(
      Math.round(30000 * (n ? state / 2 ** 32 - 0.25 : 1) * 10 ** ((-3 * n) / 48000 / decay)),
      44 + 2 * n,
    );
  }
  return bytes;
}
