#include "web/host.h"

#include "base/log.h"
#include "osc/udp.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

enum { IPV4_OFFSET = 12, BACKLOG = 128 };

Address address_of_socket(const struct sockaddr *socket_address) {
    const void *any = socket_address;
    return socket_address->sa_family == AF_INET ? address_from_ipv4(((const struct sockaddr_in *)any)->sin_addr)
                                                : ((const struct sockaddr_in6 *)any)->sin6_addr;
}

static Address address_of(const char *own) {
    Address address = IN6ADDR_ANY_INIT;
    address_parse(own, &address);
    return address;
}

bool host_is_loopback(const char *own) {
    const Address address = address_of(own);
    return IN6_IS_ADDR_LOOPBACK(&address) ||
           (IN6_IS_ADDR_V4MAPPED(&address) && address.s6_addr[IPV4_OFFSET] == IN_LOOPBACKNET);
}

static bool is_internet(const struct ifaddrs *interface) {
    return interface->ifa_addr &&
           (interface->ifa_addr->sa_family == AF_INET || interface->ifa_addr->sa_family == AF_INET6);
}

unsigned host_interface(const char *own) {
    const Address wanted = address_of(own);
    unsigned index = 0;
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all) != 0)
        return 0;
    for (const struct ifaddrs *one = all; one && index == 0; one = one->ifa_next) {
        if (!is_internet(one))
            continue;
        const Address its = address_of_socket(one->ifa_addr);
        if (IN6_ARE_ADDR_EQUAL(&its, &wanted))
            index = if_nametoindex(one->ifa_name);
    }
    freeifaddrs(all);
    return index;
}

static bool bind_to(int descriptor, const Address *address, uint16_t port) {
    if (IN6_IS_ADDR_V4MAPPED(address)) {
        struct sockaddr_in own = {.sin_family = AF_INET, .sin_port = htons(port)};
        memcpy(&own.sin_addr, address->s6_addr + IPV4_OFFSET, sizeof own.sin_addr);
        return bind(descriptor, (const struct sockaddr *)&own, sizeof own) == 0;
    }
    const struct sockaddr_in6 own = {.sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_addr = *address};
    setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    return bind(descriptor, (const struct sockaddr *)&own, sizeof own) == 0;
}

int host_listen(const char *own, uint16_t port, Error *error) {
    const Address address = address_of(own);
    const int descriptor =
        socket(IN6_IS_ADDR_V4MAPPED(&address) ? AF_INET : AF_INET6, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    // Without SO_REUSEADDR, a restart would find the port taken by its own closed connections.
    if (descriptor >= 0 && setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind_to(descriptor, &address, port) && listen(descriptor, BACKLOG) == 0)
        return descriptor;
    error_set(error, "cannot listen on %s port %u (TCP): %s; set another web_port", own, port, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

static void log_address(const Address *address, uint16_t port) {
    char name[INET6_ADDRSTRLEN];
    peer_format(&(Peer){.address = *address}, name);
    log_line(LOG_AS_INFO, strchr(name, ':') ? "the page is at http://[%s]:%u/" : "the page is at http://%s:%u/", name,
             port);
}

/// Returns whether there is any.
static bool log_interfaces(uint16_t port) {
    bool found = false;
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all) != 0)
        return false;
    for (const struct ifaddrs *one = all; one; one = one->ifa_next)
        if (is_internet(one) && one->ifa_addr->sa_family == AF_INET &&
            (one->ifa_flags & (IFF_UP | IFF_LOOPBACK)) == IFF_UP) {
            const Address its = address_of_socket(one->ifa_addr);
            log_address(&its, port);
            found = true;
        }
    freeifaddrs(all);
    return found;
}

void host_log_addresses(const char *own, uint16_t port) {
    const Address address = address_of(own), any_ipv4 = address_of("0.0.0.0"), loopback = address_of("127.0.0.1");
    if (!IN6_IS_ADDR_UNSPECIFIED(&address) && !IN6_ARE_ADDR_EQUAL(&address, &any_ipv4))
        log_address(&address, port);
    else if (!log_interfaces(port))
        log_address(&loopback, port);
}
