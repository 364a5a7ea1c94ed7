// Asking a running dvnd, for `dvnd send` and `dvnd status`.
#pragma once

#include "cli/command.h"
#include "osc/osc_packet.h"
#include "osc/udp.h"

typedef struct {
    Udp udp;
    Peer daemon;
    double patience_s; ///< for an answer
} Remote;

/// The daemon is where --host says, or else where the settings have it listen.
bool remote_open(Remote *remote, const Invocation *invocation, Error *error);

/// Sends `message`, frees it, and shows `visit`, which may be NULL, the answers. Warnings go to the log. Fails if the
/// daemon reports an error or does not answer.
bool remote_ask(Remote *remote, const char *address, lo_message message, OscVisitor visit, void *context, Error *error);

void remote_close(Remote *remote);
