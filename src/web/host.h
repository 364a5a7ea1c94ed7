// This machine on its networks. `own` is the text of `listen`.
#pragma once

#include "settings/network.h"

Address address_of_socket(const struct sockaddr *socket_address);

bool host_is_loopback(const char *own);

/// The index of the interface that has this address; 0 if none has, as when it stands for all.
unsigned host_interface(const char *own);

/// A TCP socket that listens and never blocks, or -1.
int host_listen(const char *own, uint16_t port, Error *error);

/// Logs what to type into a browser.
void host_log_addresses(const char *own, uint16_t port);
