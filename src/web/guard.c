#include "web/guard.h"

#include "base/log.h"
#include "base/memory.h"
#include "osc/udp.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { MAX_HOST_NAME = 256, REFUSAL_BURST = 5 };
static const double REFUSALS_PER_SECOND = 0.1;

bool guard_admits(Guard *guard, const Address *address) {
    if (networks_contain(&guard->allowed, address))
        return true;
    if (ration_take(&guard->refusals, clock_now(), REFUSAL_BURST, REFUSALS_PER_SECOND)) {
        char name[INET6_ADDRSTRLEN];
        peer_format(&(Peer){.address = *address}, name);
        log_line(LOG_AS_WARNING, "refusing the page to %s, which is not in allow", name);
    }
    return false;
}

bool guard_take_request(Guard *guard, const Address *address) {
    struct HostRation *host = guard->hosts, *quietest = host;
    for (; host < guard->hosts + RATIONED_HOSTS && !IN6_ARE_ADDR_EQUAL(&host->address, address); host++)
        quietest = host->requests.checked_at < quietest->requests.checked_at ? host : quietest;
    if (host == guard->hosts + RATIONED_HOSTS) {
        host = quietest;
        *host = (struct HostRation){.address = *address};
    }
    return ration_take(&host->requests, clock_now(), REQUEST_BURST, REQUESTS_PER_SECOND);
}

/// The name or address in a Host header, without brackets, zone, final dot or port.
static bool name_in(const char *host, char name[MAX_HOST_NAME]) {
    const bool bracketed = *host == '[';
    const char *start = host + bracketed, *end = start + strcspn(start, bracketed ? "]" : ":");
    const char *port = end + (bracketed && *end);
    if ((bracketed && !*end) || (*port && (*port != ':' || port[1 + strspn(port + 1, "0123456789")])))
        return false;
    if (!text_format(name, MAX_HOST_NAME, "%.*s", (int)(end - start), start))
        return false;
    if (bracketed)
        name[strcspn(name, "%")] = '\0';
    else if (text_ends_with(name, ".") && strchr(name, '.') != strrchr(name, '.'))
        name[strlen(name) - 1] = '\0';
    return *name != '\0';
}

static bool is_private_name(const char *name) {
    static const char *const endings[] = {".local", ".localhost", ".localdomain", ".lan",
                                          ".home",  ".home.arpa", ".internal"};
    for (size_t i = 0; i < COUNT(endings); i++)
        if (text_ends_with(name, endings[i]))
            return true;
    char own[MAX_HOST_NAME] = "";
    gethostname(own, sizeof own - 1);
    Address address;
    return !strchr(name, '.') || address_parse(name, &address) || strcasecmp(name, own) == 0;
}

bool guard_check_site(const char *host, const char *origin, Error *error) {
    char name[MAX_HOST_NAME];
    if (host && !(name_in(host, name) && is_private_name(name)))
        return FAIL(error, "dvnd does not answer to the name \"%.100s\": use the box's address, or its .local name",
                    host);
    const char *site = origin ? text_after(origin, "http://") : NULL;
    if (origin && !(site && host && strcasecmp(site, host) == 0))
        return FAIL(error, "a page from %.100s may not use dvnd", origin);
    return true;
}
