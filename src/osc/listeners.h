// The controllers that get feedback: all recent senders, each with a ration of replies.
#pragma once

#include "base/clock.h"
#include "osc/udp.h"
#include "settings/settings.h"

enum { MAX_LISTENERS = 32, REPLY_BURST = 2500, REPLIES_PER_SECOND = 2000 };

/// A tablet may lie untouched for a whole show.
#define LISTENER_LIFE_S (12 * 3600.0)
#define BRIEF_LIFE_S 2.0

typedef struct {
    bool present;
    bool is_brief; ///< a script: it is told only what it asks for, and makes way first
    Peer peer;
    double heard_at;
    Ration replies;
    bool stale[MAX_SETTINGS];        ///< the settings that it has yet to be told of
    double touched_at[MAX_SETTINGS]; ///< when it last moved each itself
} Listener;

typedef struct {
    const Udp *udp;
    Listener all[MAX_LISTENERS];
} Listeners;

/// The listener at `peer`. If there is none, the one that was heard longest ago may make way, and `is_new` is set.
Listener *listeners_hear(Listeners *listeners, const Peer *peer, bool is_brief, bool *is_new);

/// The listener after `previous` that has not yet been forgotten, or NULL. Start with NULL.
Listener *listeners_next(Listeners *listeners, Listener *previous);

/// Sends `message` if the ration allows, and frees it.
void listener_send(const Listeners *listeners, Listener *listener, const char *address, lo_message message);

void listener_send_number(const Listeners *listeners, Listener *listener, const char *address, double number);

void listener_send_text(const Listeners *listeners, Listener *listener, const char *address, const char *text);
