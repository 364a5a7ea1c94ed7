#include "jack/audio.h"

#include "base/memory.h"

#include <jack/midiport.h>

/// The tempo is read once in so many.
enum { TRANSPORT_FRAMES = 2048 };

static void pass_midi_on(Audio *audio, jack_nframes_t frames) {
    void *buffer = jack_port_get_buffer(audio->ports[PORT_MIDI_IN], frames);
    const size_t count = buffer ? smaller(jack_midi_get_event_count(buffer), MAX_MIDI_PER_PERIOD) : 0;
    for (uint32_t i = 0; i < count; i++) {
        jack_midi_event_t event;
        if (jack_midi_event_get(&event, buffer, i) != 0 || event.size == 0)
            continue;
        const uint8_t *bytes = event.buffer;
        if (event.size == midi_message_size(bytes[0]))
            midi_queue_push(&audio->midi, (MidiEvent){audio->frames_played + event.time,
                                                      bytes[0],
                                                      {event.size > 1 ? bytes[1] : 0, event.size > 2 ? bytes[2] : 0}});
    }
}

static void read_transport(Audio *audio) {
    jack_position_t position;
    const jack_transport_state_t state = jack_transport_query(audio->client, &position);
    atomic_store_explicit(&audio->transport_is_rolling, state != JackTransportStopped, memory_order_relaxed);
    atomic_store_explicit(&audio->transport_tempo, position.valid & JackPositionBBT ? position.beats_per_minute : 0,
                          memory_order_relaxed);
}

REALTIME int audio_process(jack_nframes_t frames, void *context) {
    Audio *audio = context;
    float *buffers[PORT_OUT_R + 1];
    for (Port port = 0; port <= PORT_OUT_R; port++)
        if (!(buffers[port] = jack_port_get_buffer(audio->ports[port], frames)))
            return 0;
    // JACK would clear the buffer of a port that is not connected.
    const bool has_key = atomic_load_explicit(&audio->has_key, memory_order_relaxed);
    const float *key = has_key ? jack_port_get_buffer(audio->ports[PORT_KEY_IN], frames) : NULL;
    player_process(audio->player, (const float *const *)&buffers[PORT_IN_L], key, &buffers[PORT_OUT_L], frames);
    pass_midi_on(audio, frames);
    if (audio->frames_played % TRANSPORT_FRAMES < frames)
        read_transport(audio);
    audio->frames_played += frames;
    return 0;
}
