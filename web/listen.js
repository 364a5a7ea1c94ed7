// Plays a made snare, or the user's own file, through /response.wav in the browser.

import { byId, isPressed, oneAtATime, setPressed, sleep, typed } from './dom.js';
import { follow, get, numberAt } from './link.js';
import { showError } from './status.js';

const FADE_S = 0.02;
// A response that has been replaced rings out, as a tail would, but not for ever.
const RING_OUT_MS = 2000;
const REFRESH_GAP_MS = 400;
const SNARE_EVERY_S = 2;
const OFF_DB = -90;
const WAV_RATE_AT = 24;

/**
 * A drum's two lowest modes, and the rattle of its wires.
 * @param {AudioContext} context
 */
function makeSnare(context) {
  const rate = context.sampleRate;
  const snare = context.createBuffer(1, SNARE_EVERY_S * rate, rate);
  const samples = snare.getChannelData(0);
  let dull = 0;
  for (let n = 0; n < rate / 2; n++) {
    const t = n / rate;
    const noise = 2 * Math.random() - 1;
    dull += 0.15 * (noise - dull);
    const drum = Math.sin(2 * Math.PI * 185 * t) + 0.5 * Math.sin(2 * Math.PI * 330 * t);
    samples[n] = 0.22 * drum * Math.exp(-t / 0.03) + 0.3 * (noise - dull) * Math.exp(-t / 0.045);
  }
  return snare;
}

class Monitor {
  constructor() {
    this.context = new AudioContext();
    // The response is that of both inputs together, so it gets their mean.
    this.input = new GainNode(this.context, { channelCount: 1, channelCountMode: 'explicit' });
    this.dry = new GainNode(this.context);
    this.limiter = new DynamicsCompressorNode(this.context, { threshold: -6, knee: 0, ratio: 20, attack: 0.001 });
    this.dry.connect(this.limiter).connect(this.context.destination);
    /** @type {{feed: GainNode, level: GainNode} | undefined} */
    this.reverb = undefined;
    /** @type {AudioBufferSourceNode | undefined} */
    this.source = undefined;
  }

  /** Takes up the box's present sound. */
  async refresh() {
    const { context } = this;
    const file = await (await get('/response.wav')).arrayBuffer();
    // Decoding resamples and keeps the samples' height, which would change a response's gain.
    const gain = new DataView(file).getUint32(WAV_RATE_AT, true) / context.sampleRate;
    const convolver = new ConvolverNode(context, {
      disableNormalization: true,
      buffer: await context.decodeAudioData(file),
    });
    const old = this.reverb;
    this.reverb = { feed: new GainNode(context, { gain: 0 }), level: new GainNode(context, { gain }) };
    this.input.connect(this.reverb.feed).connect(convolver).connect(this.reverb.level).connect(this.limiter);
    const dryDb = numberAt('/dvnd/dry');
    this.dry.gain.setTargetAtTime(dryDb > OFF_DB ? 10 ** (dryDb / 20) : 0, context.currentTime, FADE_S);
    if (!old) {
      this.reverb.feed.gain.value = 1;
      return;
    }
    this.reverb.feed.gain.setTargetAtTime(1, context.currentTime, FADE_S);
    old.feed.gain.setTargetAtTime(0, context.currentTime, FADE_S);
    old.level.gain.setTargetAtTime(0, context.currentTime + RING_OUT_MS / 2000, RING_OUT_MS / 16000);
    setTimeout(() => {
      this.input.disconnect(old.feed);
      old.level.disconnect();
    }, RING_OUT_MS);
  }

  /** @param {AudioBuffer} buffer */
  play(buffer) {
    this.stop();
    this.source = new AudioBufferSourceNode(this.context, { buffer, loop: true });
    this.source.connect(this.input);
    this.source.connect(this.dry);
    this.source.start();
  }

  stop() {
    this.source?.stop();
    this.source = undefined;
  }
}

export function startListening() {
  const [snareButton, fileButton] = [byId('listen-snare'), byId('listen-file')];
  const chooser = typed('listen-chooser', HTMLInputElement);
  /** @type {Monitor | undefined} */
  let monitor;
  let turn = 0;

  /** Browsers let sound start only from a tap or a click. */
  const wake = () => {
    monitor ??= new Monitor();
    monitor.context.resume();
    return monitor;
  };
  const stop = () => {
    turn++;
    monitor?.stop();
    for (const button of [snareButton, fileButton]) setPressed(button, false);
    byId('listen-state').textContent = '';
  };
  /**
   * @param {HTMLElement} button
   * @param {string} name
   * @param {(context: AudioContext) => Promise<AudioBuffer> | AudioBuffer} read
   */
  const play = async (button, name, read) => {
    stop();
    const [awake, own] = [wake(), turn];
    setPressed(button, true);
    try {
      const [buffer] = await Promise.all([read(awake.context), awake.refresh()]);
      if (own !== turn) return;
      awake.play(buffer);
      byId('listen-state').textContent = `Playing ${name}. Press again to stop.`;
    } catch (cause) {
      stop();
      showError(`cannot play ${name}: ${cause instanceof Error ? cause.message : cause}`);
    }
  };

  snareButton.addEventListener('click', () =>
    isPressed(snareButton) ? stop() : play(snareButton, 'a snare', makeSnare),
  );
  fileButton.addEventListener('click', () => {
    wake();
    if (isPressed(fileButton)) stop();
    else chooser.click();
  });
  chooser.addEventListener('change', () => {
    const file = chooser.files?.[0];
    if (file) play(fileButton, file.name, async (context) => context.decodeAudioData(await file.arrayBuffer()));
    chooser.value = '';
  });
  follow('/dvnd/dry', () => {});
  follow(
    '/picture.json',
    oneAtATime(async () => {
      if (!monitor?.source) return;
      await monitor.refresh();
      await sleep(REFRESH_GAP_MS);
    }),
  );
}
