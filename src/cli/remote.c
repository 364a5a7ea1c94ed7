#include "cli/remote.h"

#include "base/clock.h"
#include "base/log.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

static const double PATIENCE_S = 2;

bool remote_open(Remote *remote, const Invocation *invocation, Error *error) {
    const char *host = invocation->host ? invocation->host : invocation->settings.osc.listen;
    if (strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0)
        host = "127.0.0.1";
    *remote = (Remote){.daemon.port = (uint16_t)invocation->settings.osc.port, .patience_s = PATIENCE_S};
    if (!address_parse(host, &remote->daemon.address))
        return FAIL(error, "--host takes a numeric address, not \"%s\"", host);
    const Address *address = &remote->daemon.address;
    const bool is_ipv4 = IN6_IS_ADDR_V4MAPPED(address);
    if (is_ipv4 ? address->s6_addr[12] == IN_LOOPBACKNET : IN6_IS_ADDR_LOOPBACK(address))
        return udp_open(&remote->udp, is_ipv4 ? "127.0.0.1" : "::1", 0, error);
    return udp_open(&remote->udp, is_ipv4 ? "0.0.0.0" : "::", 0, error);
}

void remote_close(Remote *remote) {
    udp_close(&remote->udp);
}

typedef struct {
    OscVisitor visit;
    void *context;
    Error *error;
    bool failed, ended;
} Exchange;

static void take_answer(void *context, const OscMessage *answer) {
    Exchange *exchange = context;
    const char *text = osc_lone_text(answer);
    if (text && strcmp(answer->address, "/dvnd/error") == 0) {
        error_set(exchange->error, "%s", text);
        exchange->failed = true;
    } else if (text && strcmp(answer->address, "/dvnd/warning") == 0) {
        log_line(LOG_AS_WARNING, "%s", text);
    } else if (strcmp(answer->address, "/dvnd/pong") == 0) {
        exchange->ended = true;
    } else if (exchange->visit) {
        exchange->visit(exchange->context, answer);
    }
}

/// The answers come back to our own port, and the pong marks their end.
static void send_bundle(const Remote *remote, const char *address, lo_message message) {
    lo_bundle bundle = lo_bundle_new(LO_TT_IMMEDIATE);
    lo_bundle_add_message(bundle, "/dvnd/reply_here", lo_message_new());
    lo_bundle_add_message(bundle, address, message);
    lo_bundle_add_message(bundle, "/dvnd/ping", lo_message_new());
    size_t size = 0;
    void *bytes = lo_bundle_serialise(bundle, NULL, &size);
    udp_send(&remote->udp, &remote->daemon, bytes, size);
    free(bytes);
    lo_bundle_free_recursive(bundle);
}

bool remote_ask(Remote *remote, const char *address, lo_message message, OscVisitor visit, void *context,
                Error *error) {
    send_bundle(remote, address, message);
    Exchange exchange = {visit, context, error, false, false};
    for (const double deadline = clock_now() + remote->patience_s; !exchange.ended && clock_now() < deadline;) {
        Packet packet;
        Error not_osc;
        poll(&(struct pollfd){.fd = remote->udp.descriptor, .events = POLLIN}, 1, 50);
        if (udp_receive(&remote->udp, &packet) && packet.size <= MAX_PACKET_BYTES)
            osc_unpack(packet.bytes, packet.size, take_answer, &exchange, &not_osc);
    }
    char host[INET6_ADDRSTRLEN];
    peer_format(&remote->daemon, host);
    return !exchange.failed &&
           (exchange.ended || FAIL(error, "no answer from %s port %u: is dvnd running there, and does it allow us?",
                                   host, remote->daemon.port));
}
