// The addresses and networks of `listen` and `allow`. Names are never looked up: a stage may have no DNS.
#pragma once

#include "base/error.h"

#include <netinet/in.h>

/// An IPv6 address, or an IPv4 one mapped into IPv6.
typedef struct in6_addr Address;

enum { MAX_NETWORKS = 32 };

typedef struct {
    size_t count;
    struct {
        Address base;
        unsigned bits;
    } networks[MAX_NETWORKS];
} NetworkList;

/// Reads a numeric address, or "localhost".
bool address_parse(const char *text, Address *address);

Address address_from_ipv4(struct in_addr ipv4);

/// Reads a list such as "192.168.1.0/24, ::1".
bool networks_parse(const char *text, NetworkList *list, Error *error);

bool networks_contain(const NetworkList *list, const Address *address);
