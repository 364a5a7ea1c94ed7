// What each OSC address does: see dvnd-osc(7).
#pragma once

#include "osc/feedback.h"
#include "osc/osc_packet.h"

/// A pattern may ask for any number of keys, but one that would set more than this is taken for a mistake.
enum { MAX_KEYS_PER_PATTERN = 4 };

/// Carries out one message from `sender`. On failure nothing has changed.
bool osc_dispatch(Feedback *feedback, Listener *sender, const OscMessage *message, Error *error);

/// Whether dvnd only ever sends such a message. Answering one could start an endless exchange.
bool osc_is_feedback(const OscMessage *message);
