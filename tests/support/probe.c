#include "support/probe.h"

#include "base/clock.h"
#include "dsp/random.h"
#include "dsp/units.h"
#include "jack/session.h"

#include <errno.h>
#include <jack/midiport.h>
#include <unistd.h>

enum { RING = 1 << 20, STRIKE_AGAIN = 1 << 16, DIRECT = CHANNELS, HEARD };
static const double PATIENCE_S = 60, TONE_HZ = 220, TONE_FADE_S = 0.1;

struct Probe {
    jack_client_t *source, *sink;
    jack_port_t *out, *midi_out, *ins[HEARD];
    double rate;
    float rings[HEARD][RING];
    atomic_size_t heard;

    _Atomic float strike, tone, noise;
    _Atomic double clock_tempo, transport_tempo;
    MidiQueue midi;

    size_t played; ///< from here on, the source's own
    double fade, tone_level, clock_phase;
};

static void play_midi(Probe *probe, jack_nframes_t frames) {
    void *buffer = jack_port_get_buffer(probe->midi_out, frames);
    jack_midi_clear_buffer(buffer);
    for (MidiEvent event; midi_queue_pop(&probe->midi, &event);)
        jack_midi_event_write(buffer, 0, (uint8_t[]){event.status, event.data[0], event.data[1]},
                              (event.status & 0xe0) == 0xc0 ? 2 : 3);
    const double step = atomic_load(&probe->clock_tempo) * 24 / 60 / probe->rate;
    for (jack_nframes_t n = 0; step > 0 && n < frames; n++) {
        probe->clock_phase += step;
        if (probe->clock_phase >= 1) {
            probe->clock_phase -= 1;
            jack_midi_event_write(buffer, n, (uint8_t[]){0xf8}, 1);
        }
    }
}

/// JACK orders the two callbacks by means that ThreadSanitizer cannot see.
#define ORDERED_BY_JACK __attribute__((no_sanitize("thread")))

ORDERED_BY_JACK static int play(jack_nframes_t frames, void *context) {
    Probe *probe = context;
    float *out = jack_port_get_buffer(probe->out, frames);
    const float tone = atomic_load(&probe->tone), noise = atomic_load(&probe->noise);
    probe->tone_level = tone > 0 ? (double)tone : probe->tone_level;
    for (size_t n = 0; n < frames; n++, probe->played++) {
        probe->fade = clamp(probe->fade + (tone > 0 ? 1 : -1) / (TONE_FADE_S * probe->rate), 0, 1);
        out[n] = noise * (float)(2 * random_to_unit(random_at(1, probe->played)) - 1);
        if (probe->fade > 0)
            out[n] += (float)(probe->tone_level * raised_cosine(probe->fade) *
                              sin(2 * M_PI * TONE_HZ * (double)probe->played / probe->rate));
    }
    out[frames / 3] += atomic_exchange(&probe->strike, 0);
    play_midi(probe, frames);
    return 0;
}

ORDERED_BY_JACK static int record(jack_nframes_t frames, void *context) {
    Probe *probe = context;
    const size_t heard = atomic_load(&probe->heard);
    for (size_t c = 0; c < HEARD; c++) {
        const float *in = jack_port_get_buffer(probe->ins[c], frames);
        for (size_t n = 0; n < frames; n++)
            probe->rings[c][(heard + n) % RING] = in[n];
    }
    atomic_store(&probe->heard, heard + frames);
    return 0;
}

static void say_nothing(const char *text) {
    (void)text;
}

static jack_client_t *open_client(const char *server, const char *role) {
    jack_set_error_function(say_nothing);
    jack_set_info_function(say_nothing);
    jack_client_t *client = NULL;
    for (const double deadline = clock_now() + PATIENCE_S; !client; clock_sleep(client ? 0 : 0.02)) {
        require(clock_now() < deadline, "the server %s does not start", server);
        client = jack_client_open(text_of("%s-%d", role, getpid()), JackNoStartServer | JackServerName, NULL, server);
    }
    return client;
}

static void connect_ports(Probe *probe, const char *from, const char *to) {
    for (const double deadline = clock_now() + PATIENCE_S;; clock_sleep(0.01)) {
        const int result = jack_connect(probe->source, from, to);
        if (result == 0 || result == EEXIST)
            return;
        require(clock_now() < deadline, "cannot connect %s to %s", from, to);
    }
}

Probe *probe_open(const char *server) {
    static const char *const names[HEARD] = {"left", "right", "direct"};
    Probe *probe = NEW(Probe, 1);
    probe->source = open_client(server, "source");
    probe->sink = open_client(server, "sink");
    probe->rate = jack_get_sample_rate(probe->source);
    probe->out = jack_port_register(probe->source, "out", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    probe->midi_out = jack_port_register(probe->source, "events", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    for (size_t c = 0; c < HEARD; c++)
        probe->ins[c] = jack_port_register(probe->sink, names[c], JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    jack_set_process_callback(probe->source, play, probe);
    jack_set_process_callback(probe->sink, record, probe);
    require(jack_activate(probe->source) == 0 && jack_activate(probe->sink) == 0, "cannot start the probe");
    connect_ports(probe, jack_port_name(probe->out), jack_port_name(probe->ins[DIRECT]));
    return probe;
}

void probe_close(Probe *probe) {
    session_close_client(probe->source, (jack_port_t *[]){probe->out, probe->midi_out}, 2);
    session_close_client(probe->sink, probe->ins, HEARD);
    free(probe);
}

void probe_connect(Probe *probe, const char *client, const char *const ports[2 * CHANNELS]) {
    for (size_t c = 0; c < CHANNELS; c++) {
        char in[TEXT_SIZE], out[TEXT_SIZE];
        text_format(in, sizeof in, "%s:%s", client, ports[c]);
        text_format(out, sizeof out, "%s:%s", client, ports[CHANNELS + c]);
        connect_ports(probe, jack_port_name(probe->out), in);
        connect_ports(probe, out, jack_port_name(probe->ins[c]));
    }
    probe_wait(probe, 0.05); // a connection counts only from a later period
}

void probe_connect_midi(Probe *probe, const char *port) {
    connect_ports(probe, jack_port_name(probe->midi_out), port);
    probe_wait(probe, 0.05);
}

jack_client_t *probe_client(const Probe *probe) {
    return probe->source;
}

size_t probe_now(const Probe *probe) {
    return atomic_load(&probe->heard);
}

static void wait_for_frame(const Probe *probe, size_t frame) {
    double deadline = clock_now() + PATIENCE_S;
    for (size_t last = probe_now(probe); last < frame; clock_sleep(0.004)) {
        deadline = probe_now(probe) > last ? clock_now() + PATIENCE_S : deadline;
        last = probe_now(probe);
        require(clock_now() < deadline, "the server has stopped");
    }
}

void probe_wait(const Probe *probe, double seconds) {
    wait_for_frame(probe, probe_now(probe) + to_frames(seconds, probe->rate));
}

Sound probe_recording(const Probe *probe, size_t start, double seconds) {
    const Sound sound = sound_new(probe->rate, seconds, CHANNELS);
    wait_for_frame(probe, start + sound.frames);
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = 0; n < sound.frames; n++)
            sound.channels[c][n] = probe->rings[c][(start + n) % RING];
    require(probe_now(probe) - start < RING, "the recording is forgotten");
    return sound;
}

size_t probe_strike(Probe *probe, float value) {
    const size_t start = probe_now(probe);
    for (size_t frame = start; frame < start + RING; frame++) {
        if ((frame - start) % STRIKE_AGAIN == 0) // PipeWire drops a period that is late
            atomic_store(&probe->strike, value);
        if (frame >= probe_now(probe))
            wait_for_frame(probe, frame + 1);
        if (!(fabsf(probe->rings[DIRECT][frame % RING]) < 0.5F))
            return frame;
    }
    check_failed(__FILE__, __LINE__, "the sink does not hear the source");
}

void probe_tone(Probe *probe, float level) {
    atomic_store(&probe->tone, level);
}

void probe_noise(Probe *probe, float level) {
    atomic_store(&probe->noise, level);
}

void probe_midi(Probe *probe, uint8_t status, uint8_t first, uint8_t second) {
    midi_queue_push(&probe->midi, (MidiEvent){0, status, {first, second}});
}

void probe_clock(Probe *probe, double tempo) {
    atomic_store(&probe->clock_tempo, tempo);
}

static void give_tempo(jack_transport_state_t state, jack_nframes_t frames, jack_position_t *position, int moved,
                       void *context) {
    (void)state;
    (void)frames;
    (void)moved;
    position->valid = JackPositionBBT;
    position->bar = position->beat = 1;
    position->beats_per_bar = position->beat_type = 4;
    position->ticks_per_beat = 1920;
    position->beats_per_minute = atomic_load(&((Probe *)context)->transport_tempo);
}

void probe_transport(Probe *probe, double tempo) {
    atomic_store(&probe->transport_tempo, tempo);
    jack_set_timebase_callback(probe->source, 0, give_tempo, probe);
    jack_transport_start(probe->source);
}
