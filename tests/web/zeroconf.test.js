// A real Avahi and D-Bus, inside the network namespace that tests/web/run makes.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import test from 'node:test';
import oscquery from 'oscquery';
import { Box, Child, run, scratch, startJack, stopAll, until } from './rig.js';

assert.deepEqual(os.networkInterfaces(), {}, 'this test announces, so start it through tests/web/run');

// Both ends of the cable stay in here. The address is one of those kept for examples.
const ADDRESS = '192.0.2.1';
const NETWORK = [
  'link set lo up',
  'link add stage type veth peer name loose',
  `address add ${ADDRESS}/24 dev stage`,
  'link set loose up',
  'link set stage up',
  'route add 224.0.0.0/4 dev stage',
];
for (const command of NETWORK) await run('ip', ...command.split(' '));

fs.writeFileSync(
  `${scratch}/bus.conf`,
  `<busconfig>
    <listen>unix:path=${scratch}/bus</listen>
    <policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
  </busconfig>`,
);
fs.writeFileSync(`${scratch}/avahi.conf`, '[server]\nhost-name=box\nallow-interfaces=stage\nuse-ipv6=no\n');

async function startAvahi() {
  const daemon = new Child('avahi-daemon', '--file=avahi.conf', '--no-drop-root', '--no-chroot', '--no-rlimits');
  await daemon.logs('Server startup complete');
  return daemon;
}

/** The type, name and port of each service, as Avahi's own client finds them. */
async function browse() {
  const lines = (await run('avahi-browse', '--all', '--resolve', '--terminate', '--parsable', '--no-db-lookup')).split(
    '\n',
  );
  const fields = lines.filter((line) => line.startsWith('=')).map((line) => line.split(';'));
  return fields.map(([, , , name, type, , , , port]) => `${type} ${name} ${port}`).sort();
}

const jack = await startJack();
const ON_STAGE = { listen: '0.0.0.0', allow: `127.0.0.1, ${ADDRESS}` };
const box = await Box.start({ ...ON_STAGE, name: 'vocals' });
const services = ['_http._tcp', '_osc._udp', '_oscjson._tcp'].map((type) => `${type} vocals ${box.port}`);
let avahi;

test('without Avahi, dvnd warns, plays, and prints the address to type', async () => {
  await box.logs('cannot announce the box');
  assert.ok(box.log.includes(`the page is at http://${ADDRESS}:${box.port}/`), box.log);
  await box.plays();
});

test('once Avahi runs, the three services are announced, but not those of a quiet box', async () => {
  const bus = new Child('dbus-daemon', '--config-file=bus.conf', '--nofork', '--print-address');
  await bus.logs('unix:');
  avahi = await startAvahi();
  const quiet = [
    await Box.start({ name: 'loopback' }),
    await Box.start({ ...ON_STAGE, name: 'quiet', announce: 'off' }),
  ];
  await box.logs('announced by zeroconf as "vocals" on box.local');
  let found;
  await until(async () => (found = await browse()).length >= services.length);
  assert.deepEqual(found, services);
  for (const other of quiet) await other.end();
});

test("npm's oscquery discovers dvnd and reads its tree", async () => {
  const discovery = new oscquery.OSCQueryDiscovery();
  let service;
  discovery.once('up', (found) => (service = found)).start();
  await until(() => service).finally(() => discovery.stop());
  assert.deepEqual([service.hostInfo.name, service.hostInfo.oscPort], ['vocals', box.port]);
  assert.deepEqual(service.resolvePath('/dvnd/source').serialize().VALUE, ['builtin:room']);
});

test('after a restart of Avahi it is announced again, under the next name if its own is taken', async () => {
  await jack.stop(); // or it would wait for its stopped client
  box.process.kill('SIGSTOP');
  await avahi.stop();
  avahi = await startAvahi();
  const rival = new Child('avahi-publish', '--service', 'vocals', '_http._tcp', '80');
  await rival.logs('Established');
  box.process.kill('SIGCONT');
  await box.logs('announced by zeroconf as "vocals #2"');
  await rival.stop();
});

test('the daemon ends cleanly', () => box.end().finally(stopAll));
