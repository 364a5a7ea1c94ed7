// The thread that serves HTTP and WebSockets.
#pragma once

#include "web/relay.h"

typedef struct Server Server;

/// Takes over the socket `listener`, even if it fails.
Server *server_start(int listener, Relay *relay, const Settings *settings, Error *error);

/// The relay must have been cut.
void server_stop(Server *server);
