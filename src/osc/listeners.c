#include "osc/listeners.h"

#include "base/memory.h"

static bool has_expired(const Listener *listener) {
    const double life_s = listener->kind == LISTENER_SCRIPT ? SCRIPT_LIFE_S : CONTROLLER_LIFE_S;
    return listener->kind != LISTENER_MIRROR && clock_now() - listener->heard_at >= life_s;
}

Listener *listeners_next(Listeners *listeners, Listener *previous) {
    Listener *const end = listeners->all + COUNT(listeners->all);
    for (Listener *next = previous ? previous + 1 : listeners->all; next < end; next++) {
        if (next->kind != LISTENER_NONE && has_expired(next))
            next->kind = LISTENER_NONE;
        if (next->kind != LISTENER_NONE)
            return next;
    }
    return NULL;
}

Listener *listeners_next_follower(Listeners *listeners, Listener *previous) {
    do
        previous = listeners_next(listeners, previous);
    while (previous && previous->kind == LISTENER_SCRIPT);
    return previous;
}

static bool makes_way_before(const Listener *a, const Listener *b) {
    return a->kind != b->kind ? a->kind < b->kind : a->heard_at < b->heard_at;
}

Listener *listeners_hear(Listeners *listeners, Transport transport, const Peer *peer, ListenerKind kind, bool *is_new) {
    Listener *found = NULL, *least = listeners->all;
    for (Listener *listener = listeners->all; listener < listeners->all + MAX_LISTENERS; listener++) {
        if (listener->kind == kind && peer_equal(&listener->peer, peer))
            found = listener;
        if (makes_way_before(listener, least))
            least = listener;
    }
    *is_new = !found;
    if (!found) {
        // The ration stays with the place, so that a flood of new senders gets no more than the same old ones would.
        *least = (Listener){.kind = kind, .transport = transport, .peer = *peer, .replies = least->replies};
        found = least;
    }
    found->heard_at = clock_now();
    return found;
}

static bool may_be_sent_to(Listener *listener) {
    return listener->kind == LISTENER_MIRROR ||
           (listener->kind != LISTENER_NONE &&
            ration_take(&listener->replies, clock_now(), REPLY_BURST, REPLIES_PER_SECOND));
}

void listener_send(Listener *listener, const char *address, lo_message message) {
    _Alignas(8) uint8_t bytes[MAX_PACKET_BYTES];
    size_t size = lo_message_length(message, address);
    if (may_be_sent_to(listener) && size <= sizeof bytes && lo_message_serialise(message, address, bytes, &size))
        listener->transport.send(listener->transport.context, &listener->peer, bytes, size);
    lo_message_free(message);
}

void listener_send_text(Listener *listener, const char *address, const char *text) {
    char printable[sizeof(Error)];
    text_copy(printable, sizeof printable, text);
    text_make_printable(printable);
    lo_message message = lo_message_new();
    lo_message_add_string(message, printable);
    listener_send(listener, address, message);
}
