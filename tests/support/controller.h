// An OSC controller on loopback.
#pragma once

#include "support/check.h"

#include "osc/udp.h"

typedef struct {
    Udp udp;
    Peer daemon;
} Controller;

typedef struct {
    char address[TEXT_SIZE];
    char text[2 * TEXT_SIZE]; ///< its last text, if it has one
    double number;            ///< its first number; else NaN
} Answer;

/// `own_address` is one of 127.x.x.x.
Controller controller_open(const char *own_address, uint16_t daemon_port);
uint16_t controller_port(const Controller *controller);

/// A port that was free, for UDP and TCP, a moment ago.
uint16_t free_port(void);

/// Sends a message with liblo's types and arguments: say(controller, "/dvnd/wet", "f", -6.0).
#define say(controller, address, ...) controller_send((controller), (address), message_of(__VA_ARGS__))
#define message_of(...) message_with(__VA_ARGS__, LO_ARGS_END)
lo_message message_with(const char *types, ...);
void controller_send(const Controller *controller, const char *address, lo_message message);

/// Sends a bundle and frees it.
void controller_send_bundle(const Controller *controller, lo_bundle bundle);

/// Takes the next message, if one comes in time.
bool controller_hear(const Controller *controller, double patience_s, Answer *answer);

/// Reads on until a message with that address, and with `part` in its text.
Answer await_text(const Controller *controller, const char *address, const char *part);

/// Reads on until a message with that address, and a number within a thousandth of `number`.
void await_number(const Controller *controller, const char *address, double number);

/// Waits until the daemon has read all that was sent. Returns how many errors it answered with on the way.
size_t controller_sync(const Controller *controller);

/// Waits until no room is being fitted.
void await_ready(const Controller *controller);

/// What the daemon answers to an address with no argument.
Answer ask(const Controller *controller, const char *address);
