// Announces the box through Avahi, whenever that runs. It has a thread of its own, since Avahi's calls wait for D-Bus.
#pragma once

#include <stdint.h>

typedef struct Zeroconf Zeroconf;

/// Announces OSC on `osc_port`, and the page and OSCQuery on `web_port` unless that is 0, wherever `listen` reaches.
Zeroconf *zeroconf_start(const char *name, const char *listen, uint16_t osc_port, uint16_t web_port);

void zeroconf_stop(Zeroconf *zeroconf);
