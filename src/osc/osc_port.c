#include "osc/osc_port.h"

#include "base/log.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/// Another dvnd repeats its greeting more often than this.
static const double DAEMON_LIFE_S = 5;

/// Clocks differ by a little, and a message that is so nearly due is not worth holding.
static const double AS_GOOD_AS_DUE_S = 0.001;

OscPort *osc_port_new(Desk *desk, Transport transport) {
    OscPort *port = NEW(OscPort, 1);
    port->feedback.desk = desk;
    port->transport = transport;
    return port;
}

void osc_port_free(OscPort *port) {
    for (size_t i = 0; port && i < port->scheduled_count; i++)
        free(port->scheduled[i].bytes);
    free(port);
}

/// One packet on its way through.
typedef struct {
    OscPort *port;
    Peer source;
    bool is_mirrors;
    Listener *listener; ///< NULL until a message needs one
    bool is_new;
} Delivery;

static Listener *listener_for(Delivery *delivery, ListenerKind kind) {
    OscPort *port = delivery->port;
    Feedback *feedback = &port->feedback;
    if (delivery->is_mirrors)
        return listeners_mirror(&feedback->listeners);
    if (delivery->listener && kind != LISTENER_SCRIPT)
        return delivery->listener;
    const uint32_t reply_port = feedback->desk->now.settings.osc.reply_port;
    Peer peer = delivery->source;
    peer.port = kind == LISTENER_SCRIPT || reply_port == 0 ? peer.port : (uint16_t)reply_port;
    delivery->listener = listeners_hear(&feedback->listeners, port->transport, &peer, kind, &delivery->is_new);
    if (delivery->is_new && kind != LISTENER_SCRIPT)
        feedback_greet(feedback, delivery->listener);
    return delivery->listener;
}

static bool schedule(const Delivery *delivery, const OscMessage *message, Error *error) {
    OscPort *port = delivery->port;
    if (message->ahead_s > MAX_AHEAD_S)
        return FAIL(error,
                    "%s: its bundle is dated %.0f s ahead, and the limit is %.0f; do the clocks agree? If they cannot, "
                    "set time_tags = off",
                    message->address, message->ahead_s, MAX_AHEAD_S);
    if (port->scheduled_count == MAX_SCHEDULED || message->size > MAX_SCHEDULED_BYTES)
        return FAIL(error, "%s: at most %d messages of %d bytes can wait for their date", message->address,
                    MAX_SCHEDULED, MAX_SCHEDULED_BYTES);
    const double due_at = clock_now() + message->ahead_s;
    size_t place = port->scheduled_count++;
    for (; place > 0 && port->scheduled[place - 1].due_at > due_at + AS_GOOD_AS_DUE_S; place--)
        port->scheduled[place] = port->scheduled[place - 1];
    port->scheduled[place] = (Scheduled){due_at, delivery->source, delivery->is_mirrors, message->size,
                                         CLONE(uint8_t, message->bytes, message->size)};
    return true;
}

/// Whether `peer` has lately greeted us as a dvnd does. With `greets` set, it just has.
static bool is_daemon(OscPort *port, const Peer *peer, bool greets) {
    size_t i = 0;
    while (i < MAX_OTHER_DAEMONS && !peer_equal(&port->daemons[i].peer, peer))
        i++;
    if (!greets)
        return i < MAX_OTHER_DAEMONS && clock_now() - port->daemons[i].heard_at < DAEMON_LIFE_S;
    if (i == MAX_OTHER_DAEMONS) {
        log_line(LOG_AS_WARNING, "ignoring the feedback of a dvnd on port %u: its reply_port is our port", peer->port);
        i = port->daemons_met++ % MAX_OTHER_DAEMONS;
    }
    port->daemons[i].peer = *peer;
    port->daemons[i].heard_at = clock_now();
    return true;
}

static bool carry_out(Feedback *feedback, Listener *sender, const OscMessage *message, Error *error) {
    Reached reached;
    Desk *desk = feedback->desk;
    const uint64_t errands_before = desk->errands_given;
    desk->asker = sender;
    const bool is_done = osc_dispatch(desk, message, &reached, error);
    desk->asker = NULL;
    if (!is_done)
        return false;
    if (desk->errands_given > errands_before) {
        sender->last_errand = desk->errands_given;
        sender->last_save = reached.addresses[0]->role == ROLE_SAVE ? desk->errands_given : sender->last_save;
    }
    feedback_follow_up(feedback, sender, &reached);
    return true;
}

static void deliver(void *context, const OscMessage *message) {
    Delivery *delivery = context;
    OscPort *port = delivery->port;
    const bool is_feedback = osc_is_feedback(message);
    const bool greets = is_feedback && strcmp(message->address, "/dvnd/version") == 0;
    if ((!delivery->is_mirrors && is_daemon(port, &delivery->source, greets)) || is_feedback)
        return;
    const bool is_script = strcmp(message->address, "/dvnd/reply_here") == 0;
    Listener *sender = listener_for(delivery, is_script ? LISTENER_SCRIPT : LISTENER_CONTROLLER);
    if (is_script)
        return;
    const bool waits = message->ahead_s > AS_GOOD_AS_DUE_S && port->feedback.desk->now.settings.osc.time_tags;
    Error error;
    if (!(waits ? schedule(delivery, message, &error) : carry_out(&port->feedback, sender, message, &error)))
        feedback_error(&port->feedback, sender, &error);
}

static void unpack(Delivery delivery, const uint8_t *bytes, size_t size) {
    Feedback *feedback = &delivery.port->feedback;
    Error error;
    const bool fits =
        size <= MAX_PACKET_BYTES || FAIL(&error, "a packet has %zu bytes; the limit is %d", size, MAX_PACKET_BYTES);
    if (!fits || !osc_unpack(bytes, size, deliver, &delivery, &error))
        feedback_error(feedback, listener_for(&delivery, LISTENER_CONTROLLER), &error);
    if (delivery.is_new && delivery.listener->kind == LISTENER_CONTROLLER)
        feedback_refresh(feedback, delivery.listener);
}

void osc_port_attach_mirror(OscPort *port, Transport transport) {
    Listener *mirror = listeners_mirror(&port->feedback.listeners);
    *mirror = (Listener){.kind = LISTENER_MIRROR, .transport = transport};
    feedback_refresh(&port->feedback, mirror);
}

void osc_port_detach_mirror(OscPort *port) {
    listeners_mirror(&port->feedback.listeners)->kind = LISTENER_NONE;
}

void osc_port_take_from_mirror(OscPort *port, const uint8_t *bytes, size_t size) {
    unpack((Delivery){.port = port, .is_mirrors = true}, bytes, size);
}

void osc_port_take(OscPort *port, const Packet *packet) {
    const char *allow = port->feedback.desk->now.settings.osc.allow;
    Error checked_before;
    if (strcmp(port->allow, allow) != 0 && networks_parse(allow, &port->allowed, &checked_before))
        text_copy(port->allow, sizeof port->allow, allow);
    if (networks_contain(&port->allowed, &packet->sender.address)) {
        unpack((Delivery){.port = port, .source = packet->sender}, packet->bytes, packet->size);
    } else if (ration_take(&port->refusals, clock_now(), 3, 1.0 / 60)) {
        char address[INET6_ADDRSTRLEN];
        peer_format(&packet->sender, address);
        log_line(LOG_AS_WARNING, "ignoring OSC from %s, which is not in allow", address);
    }
}

double osc_port_run_due(OscPort *port) {
    while (port->scheduled_count > 0 && port->scheduled[0].due_at <= clock_now() + AS_GOOD_AS_DUE_S) {
        const Scheduled due = port->scheduled[0];
        memmove(port->scheduled, port->scheduled + 1, --port->scheduled_count * sizeof due);
        unpack((Delivery){.port = port, .source = due.sender, .is_mirrors = due.is_mirrors}, due.bytes, due.size);
        free(due.bytes);
    }
    return port->scheduled_count > 0 ? port->scheduled[0].due_at : HUGE_VAL;
}
