// Two JACK clients around the one under test: a source before it and a sink after it. The sink also hears the source
// directly, so that any delay shows.
#pragma once

#include "support/sound.h"

#include <jack/jack.h>

typedef struct Probe Probe;

Probe *probe_open(const char *server);
void probe_close(Probe *probe);

/// Waits for the ports of `client`, and connects them.
void probe_connect(Probe *probe, const char *client, const char *const ports[2 * CHANNELS]);
void probe_connect_midi(Probe *probe, const char *port);

jack_client_t *probe_client(const Probe *probe);

/// How many frames the sink has heard.
size_t probe_now(const Probe *probe);

void probe_wait(const Probe *probe, double seconds);

/// What the sink heard from frame `start` on, once it has. It remembers twenty seconds.
Sound probe_recording(const Probe *probe, size_t start, double seconds);

/// Plays one sample of `value` on both channels. Returns the frame at which the sink heard it from the source.
size_t probe_strike(Probe *probe, float value);

/// Fades a 220 Hz tone in or, at level 0, out.
void probe_tone(Probe *probe, float level);

/// Plays white noise at a level; 0 stops it.
void probe_noise(Probe *probe, float level);

void probe_midi(Probe *probe, uint8_t status, uint8_t first, uint8_t second);

/// Sends MIDI clock; 0 stops it.
void probe_clock(Probe *probe, double tempo);

/// Makes the source the transport's master, with a tempo.
void probe_transport(Probe *probe, double tempo);
