// The thread that serves HTTP and WebSockets.
#pragma once

#include "web/bridge.h"

typedef struct Server Server;

/// Takes over the socket `listener`, even if it fails.
Server *server_start(int listener, Bridge *bridge, const Settings *settings, Error *error);

/// The bridge must have been cut.
void server_stop(Server *server);
