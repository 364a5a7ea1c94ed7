#include "settings/network.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { IPV6_BITS = 128, IPV4_BITS = 32 };

Address address_from_ipv4(struct in_addr ipv4) {
    Address address = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
    memcpy(address.s6_addr + 12, &ipv4, sizeof ipv4);
    return address;
}

bool address_parse(const char *text, Address *address) {
    struct in_addr ipv4;
    if (inet_pton(AF_INET, strcasecmp(text, "localhost") == 0 ? "127.0.0.1" : text, &ipv4) != 1)
        return inet_pton(AF_INET6, text, address) == 1;
    *address = address_from_ipv4(ipv4);
    return true;
}

static bool parse_network(const char *text, Address *base, unsigned *bits) {
    char host[INET6_ADDRSTRLEN];
    const size_t length = strcspn(text, "/");
    if (!text_format(host, sizeof host, "%.*s", (int)length, text) || !address_parse(host, base))
        return false;
    *bits = IPV6_BITS;
    if (text[length] == '\0')
        return true;
    const char *digits = text + length + 1;
    const unsigned long most = strchr(host, ':') ? IPV6_BITS : IPV4_BITS, prefix = strtoul(digits, NULL, 10);
    *bits = (unsigned)(IPV6_BITS - most + prefix);
    return *digits && digits[strspn(digits, "0123456789")] == '\0' && prefix <= most;
}

bool networks_parse(const char *text, NetworkList *list, Error *error) {
    char words[TEXT_SIZE], *rest = NULL;
    text_copy(words, sizeof words, text);
    list->count = 0;
    for (char *word = strtok_r(words, ", \t", &rest); word; word = strtok_r(NULL, ", \t", &rest), list->count++) {
        if (list->count == MAX_NETWORKS)
            return FAIL(error, "lists more than %d networks", MAX_NETWORKS);
        if (!parse_network(word, &list->networks[list->count].base, &list->networks[list->count].bits))
            return FAIL(error, "\"%s\" is not an address or a network such as 192.168.1.0/24", word);
    }
    return true;
}

bool networks_contain(const NetworkList *list, const Address *address) {
    for (size_t i = 0; i < list->count; i++) {
        const uint8_t *a = address->s6_addr, *b = list->networks[i].base.s6_addr;
        const unsigned bytes = list->networks[i].bits / 8, rest = list->networks[i].bits % 8;
        if (memcmp(a, b, bytes) == 0 && (rest == 0 || (a[bytes] ^ b[bytes]) >> (8 - rest) == 0))
            return true;
    }
    return false;
}
