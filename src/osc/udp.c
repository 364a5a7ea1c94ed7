#include "osc/udp.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { IPV4_OFFSET = 12, WANTED_BUFFER_BYTES = 4 << 20 };

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} SocketAddress;

static socklen_t to_socket_address(const Udp *udp, const Peer *peer, SocketAddress *out) {
    if (!udp->is_ipv4) {
        out->v6 = (struct sockaddr_in6){AF_INET6, htons(peer->port), 0, peer->address, peer->scope};
        return sizeof out->v6;
    }
    out->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(peer->port)};
    memcpy(&out->v4.sin_addr, peer->address.s6_addr + IPV4_OFFSET, sizeof out->v4.sin_addr);
    return sizeof out->v4;
}

bool udp_open(Udp *udp, const char *address, uint16_t port, Error *error) {
    Peer own = {.port = port};
    if (!address_parse(address, &own.address))
        return FAIL(error, "\"%s\" is not a numeric address", address);
    udp->is_ipv4 = IN6_IS_ADDR_V4MAPPED(&own.address);
    udp->descriptor = socket(udp->is_ipv4 ? AF_INET : AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (udp->descriptor >= 0) {
        setsockopt(udp->descriptor, SOL_SOCKET, SO_RCVBUF, &(int){WANTED_BUFFER_BYTES}, sizeof(int));
        if (!udp->is_ipv4)
            setsockopt(udp->descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
        SocketAddress bound;
        const socklen_t size = to_socket_address(udp, &own, &bound);
        if (bind(udp->descriptor, &bound.any, size) == 0)
            return true;
    }
    error_set(error, "cannot listen on %s port %u: %s%s", address, port, strerror(errno),
              errno == EADDRINUSE ? "; stop what uses it, or set another port" : "");
    udp_close(udp);
    return false;
}

void udp_close(Udp *udp) {
    if (udp->descriptor >= 0)
        close(udp->descriptor);
    udp->descriptor = -1;
}

bool udp_receive(const Udp *udp, Packet *packet) {
    SocketAddress from = {0};
    const ssize_t size =
        recvfrom(udp->descriptor, packet->bytes, sizeof packet->bytes, MSG_TRUNC, &from.any, &(socklen_t){sizeof from});
    if (size < 0)
        return false;
    packet->size = (size_t)size;
    packet->sender = udp->is_ipv4 ? (Peer){address_from_ipv4(from.v4.sin_addr), 0, ntohs(from.v4.sin_port)}
                                  : (Peer){from.v6.sin6_addr, from.v6.sin6_scope_id, ntohs(from.v6.sin6_port)};
    return true;
}

void udp_send(const Udp *udp, const Peer *to, const void *bytes, size_t size) {
    SocketAddress address;
    const socklen_t address_size = to_socket_address(udp, to, &address);
    sendto(udp->descriptor, bytes, size, 0, &address.any, address_size);
}

void udp_send_message(const Udp *udp, const Peer *to, const char *address, lo_message message) {
    _Alignas(8) uint8_t bytes[MAX_PACKET_BYTES];
    size_t size = lo_message_length(message, address);
    if (size <= sizeof bytes && lo_message_serialise(message, address, bytes, &size))
        udp_send(udp, to, bytes, size);
    lo_message_free(message);
}

bool peer_equal(const Peer *a, const Peer *b) {
    return a->port == b->port && a->scope == b->scope && IN6_ARE_ADDR_EQUAL(&a->address, &b->address);
}

void peer_format(const Peer *peer, char out[INET6_ADDRSTRLEN]) {
    const bool is_ipv4 = IN6_IS_ADDR_V4MAPPED(&peer->address);
    inet_ntop(is_ipv4 ? AF_INET : AF_INET6, peer->address.s6_addr + (is_ipv4 ? IPV4_OFFSET : 0), out, INET6_ADDRSTRLEN);
}
