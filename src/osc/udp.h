// OSC messages over UDP. liblo cannot bind to one address, so the socket is ours.
#pragma once

#include "settings/network.h"

#include <lo/lo.h>

enum { MAX_PACKET_BYTES = 16384 };

typedef struct {
    Address address;
    uint32_t scope; ///< the interface of a link-local address
    uint16_t port;
} Peer;

typedef struct {
    int descriptor;
    bool is_ipv4;
} Udp;

typedef struct {
    _Alignas(8) uint8_t bytes[MAX_PACKET_BYTES];
    size_t size; ///< as it was sent, which may be more than fits
    Peer sender;
} Packet;

/// Port 0 takes any that is free. The socket never blocks.
bool udp_open(Udp *udp, const char *address, uint16_t port, Error *error);

void udp_close(Udp *udp);

/// Returns false if no packet is waiting.
bool udp_receive(const Udp *udp, Packet *packet);

/// What the network has no room for is dropped.
void udp_send(const Udp *udp, const Peer *to, const void *bytes, size_t size);

/// Sends `message` and frees it.
void udp_send_message(const Udp *udp, const Peer *to, const char *address, lo_message message);

bool peer_equal(const Peer *a, const Peer *b);

/// Writes the address without the port.
void peer_format(const Peer *peer, char out[INET6_ADDRSTRLEN]);
