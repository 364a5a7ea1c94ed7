// The OSC port: who is obeyed, where replies go, and when a message is due.
#pragma once

#include "osc/feedback.h"

enum { MAX_SCHEDULED = 256, MAX_SCHEDULED_BYTES = 2048, MAX_OTHER_DAEMONS = 8 };

#define MAX_AHEAD_S 60.0

/// A message from a bundle that is dated in the future.
typedef struct {
    double due_at;
    Peer sender;
    size_t size;
    uint8_t *bytes;
} Scheduled;

typedef struct {
    Feedback feedback;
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

OscPort *osc_port_new(Desk *desk, const Udp *udp);

void osc_port_free(OscPort *port);

void osc_port_take(OscPort *port, const Packet *packet);

/// Carries out the scheduled messages that are due. Returns when the next one is, or infinity.
double osc_port_run_due(OscPort *port);
