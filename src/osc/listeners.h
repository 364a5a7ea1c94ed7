// Those who get feedback, over any transport: all recent senders, each with a ration of replies, and one mirror.
#pragma once

#include "base/clock.h"
#include "osc/addresses.h"
#include "osc/udp.h"

enum { MAX_LISTENERS = 32, REPLY_BURST = 2500, REPLIES_PER_SECOND = 2000 };

/// A tablet may lie untouched for a whole show.
#define CONTROLLER_LIFE_S (12 * 3600.0)
#define SCRIPT_LIFE_S 2.0

typedef enum {
    LISTENER_NONE,
    LISTENER_SCRIPT,     ///< is told only what it asks for, and makes way first
    LISTENER_CONTROLLER, ///< may lose packets, and has fingers on its faders
    LISTENER_MIRROR,     ///< loses nothing, and passes all on to clients of its own: it gets each change once
} ListenerKind;

/// A way to send one OSC message. It must not wait, and the bytes last only for the call.
typedef struct {
    void (*send)(void *context, const Peer *to, const uint8_t *bytes, size_t size);
    void *context;
} Transport;

typedef struct {
    ListenerKind kind;
    Transport transport;
    Peer peer;
    double heard_at;
    Ration replies;
    uint64_t last_errand, last_save; ///< the tickets of those that it has caused
    bool stale[MAX_OSC_ADDRESSES];   ///< the addresses that it has yet to be told of
    double touched_at[MAX_SETTINGS]; ///< when it last moved each setting itself
} Listener;

typedef struct {
    Listener all[MAX_LISTENERS + 1]; ///< the last is the mirror
} Listeners;

/// The listener at `peer`. If there is none, the one that was heard longest ago may make way, and `is_new` is set.
Listener *listeners_hear(Listeners *listeners, Transport transport, const Peer *peer, ListenerKind kind, bool *is_new);

static inline Listener *listeners_mirror(Listeners *listeners) {
    return &listeners->all[MAX_LISTENERS];
}

/// The listener after `previous` that has not yet been forgotten, or NULL. Start with NULL.
Listener *listeners_next(Listeners *listeners, Listener *previous);

/// The same, passing over scripts.
Listener *listeners_next_follower(Listeners *listeners, Listener *previous);

/// Sends `message` if the ration allows, and frees it.
void listener_send(Listener *listener, const char *address, lo_message message);

void listener_send_text(Listener *listener, const char *address, const char *text);
