// Takes OSC packets apart into messages with plain arguments.
#pragma once

#include "settings/settings.h"

enum { MAX_ARGUMENTS = 2 * MAX_BREAKPOINTS, MAX_BUNDLE_DEPTH = 8 };

/// Integers, floats, doubles, T and F are all numbers; an impulse is the number 1.
typedef enum { ARGUMENT_NUMBER, ARGUMENT_TEXT, ARGUMENT_OTHER } ArgumentKind;

typedef struct {
    ArgumentKind kind;
    double number;
    const char *text;
} Argument;

typedef struct {
    const char *address;
    size_t count;
    Argument arguments[MAX_ARGUMENTS];
    double ahead_s;       ///< how far in the future its bundle is dated; 0 if it is due
    const uint8_t *bytes; ///< the message as a packet of its own
    size_t size;
} OscMessage;

/// The text of a message that has no other argument; else NULL.
static inline const char *osc_lone_text(const OscMessage *message) {
    return message->count == 1 && message->arguments[0].kind == ARGUMENT_TEXT ? message->arguments[0].text : NULL;
}

/// The message lasts only for the call.
typedef void (*OscVisitor)(void *context, const OscMessage *message);

/// Calls `visit` for each message in order. If any part of the packet is malformed, it calls it for none.
bool osc_unpack(const uint8_t *bytes, size_t size, OscVisitor visit, void *context, Error *error);

bool osc_is_pattern(const char *address);

/// Whether an address pattern matches, part by part: a wildcard never crosses a '/'. An unclosed bracket, or more
/// wildcards than anyone needs, match nothing.
bool osc_matches(const char *pattern, const char *address);
