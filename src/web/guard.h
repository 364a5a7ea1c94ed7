// Who may use the server, and how much.
#pragma once

#include "base/clock.h"
#include "settings/network.h"

enum {
    MAX_CONNECTIONS = 256,
    MAX_CONNECTIONS_PER_HOST = 128,
    IDLE_CONNECTION_S = 30,
    REQUEST_BURST = 2000,
    REQUESTS_PER_SECOND = 500,
    RATIONED_HOSTS = 64,
};

/// Zeroed, it admits nobody.
typedef struct {
    NetworkList allowed;
    Ration refusals; ///< for the log
    struct HostRation {
        Address address;
        Ration requests;
    } hosts[RATIONED_HOSTS];
} Guard;

/// Whether `allow` has that address. A refusal is logged.
bool guard_admits(Guard *guard, const Address *address);

/// Whether that host may make one more request.
bool guard_take_request(Guard *guard, const Address *address);

/// Checks the Host and Origin headers, each NULL if it was not sent. Host must be an address or a name that no public
/// DNS can answer for, since a site could point any other name at this box. Origin must be that same host.
bool guard_check_site(const char *host, const char *origin, Error *error);
