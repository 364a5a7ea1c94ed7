// What a message does to the desk: see dvnd-osc(7). Nothing is sent from here.
#pragma once

#include "desk/desk.h"
#include "osc/addresses.h"
#include "osc/osc_packet.h"

/// A pattern may ask for any number of keys, but one that would set more than this is taken for a mistake.
enum { MAX_KEYS_PER_PATTERN = 4 };

/// The addresses that one message has reached.
typedef struct {
    enum { REACHED_TO_ACT, REACHED_TO_MOVE, REACHED_TO_ASK } purpose;
    size_t count;
    const OscAddress *addresses[MAX_SETTINGS];
} Reached;

/// Carries out one message. On failure nothing has changed.
bool osc_dispatch(Desk *desk, const OscMessage *message, Reached *reached, Error *error);

/// Whether dvnd only ever sends such a message. Answering one could start an endless exchange.
bool osc_is_feedback(const OscMessage *message);
