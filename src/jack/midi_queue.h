// Carries MIDI messages from the audio thread to the control thread, without locks.
#pragma once

#include "base/realtime.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MIDI_QUEUE_SIZE = 2048 };

enum {
    MIDI_NOTE_OFF = 0x80,
    MIDI_NOTE_ON = 0x90,
    MIDI_CONTROL_CHANGE = 0xb0,
    MIDI_PROGRAM_CHANGE = 0xc0,
    MIDI_CLOCK = 0xf8
};

/// The bytes in a message that starts with `status`, or 0 if dvnd has no use for it.
static inline size_t midi_message_size(uint8_t status) {
    const unsigned kind = status & 0xf0U;
    if (kind == MIDI_NOTE_OFF || kind == MIDI_NOTE_ON || kind == MIDI_CONTROL_CHANGE)
        return 3;
    return kind == MIDI_PROGRAM_CHANGE ? 2 : status == MIDI_CLOCK;
}

typedef struct {
    uint64_t frame; ///< counted from when dvnd started to play
    uint8_t status, data[2];
} MidiEvent;

typedef struct {
    MidiEvent events[MIDI_QUEUE_SIZE];
    atomic_size_t written, read;
} MidiQueue;

/// Drops the event if the queue is full.
REALTIME static inline void midi_queue_push(MidiQueue *queue, MidiEvent event) {
    const size_t written = atomic_load_explicit(&queue->written, memory_order_relaxed);
    if (written - atomic_load_explicit(&queue->read, memory_order_acquire) == MIDI_QUEUE_SIZE)
        return;
    queue->events[written % MIDI_QUEUE_SIZE] = event;
    atomic_store_explicit(&queue->written, written + 1, memory_order_release);
}

static inline bool midi_queue_pop(MidiQueue *queue, MidiEvent *event) {
    const size_t read = atomic_load_explicit(&queue->read, memory_order_relaxed);
    if (read == atomic_load_explicit(&queue->written, memory_order_acquire))
        return false;
    *event = queue->events[read % MIDI_QUEUE_SIZE];
    atomic_store_explicit(&queue->read, read + 1, memory_order_release);
    return true;
}
