// JACK's process callback, and all that it touches.
#pragma once

#include "desk/player.h"
#include "jack/midi_queue.h"

#include <jack/jack.h>

typedef enum { PORT_IN_L, PORT_IN_R, PORT_OUT_L, PORT_OUT_R, PORT_KEY_IN, PORT_MIDI_IN, PORT_COUNT } Port;

static inline bool port_is_output(Port port) {
    return port == PORT_OUT_L || port == PORT_OUT_R;
}

/// More MIDI events than this in one period are left unread. A cable carries half as many in the longest period.
enum { MAX_MIDI_PER_PERIOD = 1024 };

typedef struct {
    jack_client_t *client;
    jack_port_t *ports[PORT_COUNT];
    Player *player;
    uint64_t frames_played;
    atomic_bool has_key; ///< whether key_in is connected; asking PipeWire would take a lock

    MidiQueue midi;                 ///< from here on, read by the control thread
    _Atomic double transport_tempo; ///< 0 while no client gives the transport one; a stopped transport keeps its own
    atomic_bool transport_is_rolling;
} Audio;

/// `context` is the Audio.
REALTIME int audio_process(jack_nframes_t frames, void *context);
