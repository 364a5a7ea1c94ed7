#include "web/zeroconf.h"

#include "base/memory.h"
#include "base/thread.h"
#include "base/wakeup.h"
#include "web/host.h"

#include <avahi-client/publish.h>
#include <avahi-common/alternative.h>
#include <avahi-common/domain.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-common/simple-watch.h>
#include <poll.h>

enum { RETRY_MS = 3000, LEAVING_LIMIT_S = 1, MAX_RENAMES = 100 };

struct Zeroconf {
    char name[AVAHI_LABEL_MAX];
    AvahiIfIndex interface;
    AvahiProtocol protocol;
    uint16_t osc_port, web_port;
    pthread_t thread;
    Wakeup stop;

    AvahiSimplePoll *loop;
    AvahiEntryGroup *group;
    bool warned;
};

static void warn(Zeroconf *zeroconf, int cause) {
    if (!zeroconf->warned)
        log_line(LOG_AS_WARNING,
                 "cannot announce the box by zeroconf (Avahi: %s): start avahi-daemon, or set announce = off",
                 avahi_strerror(cause));
    zeroconf->warned = true;
}

static void take_next_name(Zeroconf *zeroconf) {
    char *next = avahi_alternative_service_name(zeroconf->name);
    if (next)
        text_copy(zeroconf->name, sizeof zeroconf->name, next);
    avahi_free(next);
}

static int add_services(const Zeroconf *zeroconf) {
    const struct {
        const char *type;
        uint16_t port;
    } services[] = {
        {"_osc._udp", zeroconf->osc_port}, {"_oscjson._tcp", zeroconf->web_port}, {"_http._tcp", zeroconf->web_port}};
    int result = avahi_entry_group_reset(zeroconf->group);
    for (size_t i = 0; i < COUNT(services) && result == AVAHI_OK; i++)
        if (services[i].port != 0)
            result = avahi_entry_group_add_service(zeroconf->group, zeroconf->interface, zeroconf->protocol, 0,
                                                   zeroconf->name, services[i].type, NULL, NULL, services[i].port,
                                                   "txtvers=1", NULL);
    return result == AVAHI_OK ? avahi_entry_group_commit(zeroconf->group) : result;
}

static void give_up(Zeroconf *zeroconf, int cause) {
    warn(zeroconf, cause);
    avahi_simple_poll_quit(zeroconf->loop);
}

static void publish(Zeroconf *zeroconf) {
    int result = add_services(zeroconf);
    for (size_t tries = 0; result == AVAHI_ERR_COLLISION && tries < MAX_RENAMES; tries++) {
        take_next_name(zeroconf);
        result = add_services(zeroconf);
    }
    if (result != AVAHI_OK)
        give_up(zeroconf, result);
}

static void on_group(AvahiEntryGroup *group, AvahiEntryGroupState state, void *context) {
    Zeroconf *zeroconf = context;
    if (state == AVAHI_ENTRY_GROUP_ESTABLISHED) {
        const char *host = avahi_client_get_host_name_fqdn(avahi_entry_group_get_client(group));
        log_line(LOG_AS_INFO, "announced by zeroconf as \"%s\" on %s", zeroconf->name, host ? host : "this machine");
        zeroconf->warned = false;
    } else if (state == AVAHI_ENTRY_GROUP_COLLISION) {
        take_next_name(zeroconf);
        publish(zeroconf);
    } else if (state == AVAHI_ENTRY_GROUP_FAILURE) {
        give_up(zeroconf, avahi_client_errno(avahi_entry_group_get_client(group)));
    }
}

static void on_client(AvahiClient *client, AvahiClientState state, void *context) {
    Zeroconf *zeroconf = context;
    if (state == AVAHI_CLIENT_S_RUNNING && !zeroconf->group)
        zeroconf->group = avahi_entry_group_new(client, on_group, zeroconf);
    if (state == AVAHI_CLIENT_FAILURE || (state == AVAHI_CLIENT_S_RUNNING && !zeroconf->group))
        give_up(zeroconf, avahi_client_errno(client));
    else if (state == AVAHI_CLIENT_S_RUNNING)
        publish(zeroconf);
    else if (state == AVAHI_CLIENT_CONNECTING)
        warn(zeroconf, AVAHI_ERR_NO_DAEMON);
    else if (zeroconf->group) // the machine is taking another name
        avahi_entry_group_reset(zeroconf->group);
}

static void on_stop(AvahiWatch *watch, int descriptor, AvahiWatchEvent event, void *loop) {
    (void)watch, (void)descriptor, (void)event;
    avahi_simple_poll_quit(loop);
}

/// Returns when Avahi or D-Bus has gone, or on being stopped.
static void announce(Zeroconf *zeroconf) {
    zeroconf->loop = avahi_simple_poll_new();
    if (!zeroconf->loop)
        return;
    const AvahiPoll *api = avahi_simple_poll_get(zeroconf->loop);
    api->watch_new(api, zeroconf->stop.descriptor, AVAHI_WATCH_IN, on_stop, zeroconf->loop);
    int cause = AVAHI_OK;
    AvahiClient *client = avahi_client_new(api, AVAHI_CLIENT_NO_FAIL, on_client, zeroconf, &cause);
    if (client) {
        avahi_simple_poll_loop(zeroconf->loop);
        avahi_client_free(client);
    } else {
        warn(zeroconf, cause);
    }
    zeroconf->group = NULL;
    avahi_simple_poll_free(zeroconf->loop);
}

static void *keep_announcing(void *context) {
    Zeroconf *zeroconf = context;
    do
        announce(zeroconf);
    while (poll(&(struct pollfd){zeroconf->stop.descriptor, POLLIN, 0}, 1, RETRY_MS) <= 0);
    return NULL;
}

Zeroconf *zeroconf_start(const char *name, const char *listen, uint16_t osc_port, uint16_t web_port) {
    Address address = IN6ADDR_ANY_INIT;
    address_parse(listen, &address);
    const unsigned interface = host_interface(listen);
    Zeroconf *zeroconf = NEW(Zeroconf, 1);
    *zeroconf = (Zeroconf){.interface = interface ? (AvahiIfIndex)interface : AVAHI_IF_UNSPEC,
                           .protocol = IN6_IS_ADDR_V4MAPPED(&address) ? AVAHI_PROTO_INET : AVAHI_PROTO_UNSPEC,
                           .osc_port = osc_port,
                           .web_port = web_port,
                           .stop = wakeup_new()};
    text_copy(zeroconf->name, sizeof zeroconf->name, name);
    text_make_printable(zeroconf->name); // D-Bus aborts on broken UTF-8
    zeroconf->thread = thread_start("dvnd-zeroconf", keep_announcing, zeroconf);
    return zeroconf;
}

void zeroconf_stop(Zeroconf *zeroconf) {
    if (!zeroconf)
        return;
    wakeup_ring(zeroconf->stop);
    struct timespec limit;
    clock_gettime(CLOCK_REALTIME, &limit);
    limit.tv_sec += LEAVING_LIMIT_S;
    if (pthread_timedjoin_np(zeroconf->thread, NULL, &limit) != 0) { // D-Bus hangs: leave the thread what it uses
        pthread_detach(zeroconf->thread);
        return;
    }
    wakeup_free(zeroconf->stop);
    free(zeroconf);
}
