// The OSC port: who is obeyed, where replies go, and when a message is due.
#pragma once

#include "osc/feedback.h"

enum { MAX_SCHEDULED = 256, MAX_SCHEDULED_BYTES = 2048, MAX_OTHER_DAEMONS = 8 };

#define MAX_AHEAD_S 60.0

/// A message from a bundle that is dated in the future.
typedef struct {
    double due_at;
    Peer sender;
    bool is_mirrors; ///< whether it came from the mirror, and so has no sender
    size_t size;
    uint8_t *bytes;
} Scheduled;

typedef struct {
    Feedback feedback;
    Transport transport;   ///< for the senders of packets
    char allow[TEXT_SIZE]; ///< the text that `allowed` was made from
    NetworkList allowed;
    Ration refusals; ///< for the log

    Scheduled scheduled[MAX_SCHEDULED]; ///< the soonest first
    size_t scheduled_count;

    /// Where another dvnd's feedback, or our own, reaches this port from. That is not obeyed.
    struct {
        Peer peer;
        double heard_at;
    } daemons[MAX_OTHER_DAEMONS];
    size_t daemons_met;
} OscPort;

OscPort *osc_port_new(Desk *desk, Transport transport);

void osc_port_free(OscPort *port);

void osc_port_take(OscPort *port, const Packet *packet);

/// Makes `transport` the mirror, in place of any other, and sends it the whole state. From then on it gets every
/// change, error and warning, and the answers to its own packets. Its Peer is zeroed.
void osc_port_attach_mirror(OscPort *port, Transport transport);

void osc_port_detach_mirror(OscPort *port);

/// Carries out a packet from one of the mirror's clients, whom it has checked against `allow` itself.
void osc_port_take_from_mirror(OscPort *port, const uint8_t *bytes, size_t size);

/// Carries out the scheduled messages that are due. Returns when the next one is, or infinity.
double osc_port_run_due(OscPort *port);
