#include "osc/listeners.h"

Listener *listeners_next(Listeners *listeners, Listener *previous) {
    for (Listener *next = previous ? previous + 1 : listeners->all; next < listeners->all + MAX_LISTENERS; next++) {
        next->present =
            next->present && clock_now() - next->heard_at < (next->is_brief ? BRIEF_LIFE_S : LISTENER_LIFE_S);
        if (next->present)
            return next;
    }
    return NULL;
}

static bool makes_way_before(const Listener *a, const Listener *b) {
    if (a->present != b->present)
        return b->present;
    return a->is_brief != b->is_brief ? a->is_brief : a->heard_at < b->heard_at;
}

Listener *listeners_hear(Listeners *listeners, const Peer *peer, bool is_brief, bool *is_new) {
    Listener *found = NULL, *least = listeners->all;
    for (Listener *listener = listeners->all; listener < listeners->all + MAX_LISTENERS; listener++) {
        if (listener->present && listener->is_brief == is_brief && peer_equal(&listener->peer, peer))
            found = listener;
        if (makes_way_before(listener, least))
            least = listener;
    }
    *is_new = !found;
    if (!found) {
        // The ration stays with the place, so that a flood of new senders gets no more than the same old ones would.
        *least = (Listener){.present = true, .is_brief = is_brief, .peer = *peer, .replies = least->replies};
        found = least;
    }
    found->heard_at = clock_now();
    return found;
}

void listener_send(const Listeners *listeners, Listener *listener, const char *address, lo_message message) {
    if (ration_take(&listener->replies, clock_now(), REPLY_BURST, REPLIES_PER_SECOND))
        udp_send_message(listeners->udp, &listener->peer, address, message);
    else
        lo_message_free(message);
}

void listener_send_number(const Listeners *listeners, Listener *listener, const char *address, double number) {
    lo_message message = lo_message_new();
    lo_message_add_float(message, (float)number);
    listener_send(listeners, listener, address, message);
}

void listener_send_text(const Listeners *listeners, Listener *listener, const char *address, const char *text) {
    char printable[2 * TEXT_SIZE];
    text_copy(printable, sizeof printable, text);
    text_make_printable(printable);
    lo_message message = lo_message_new();
    lo_message_add_string(message, printable);
    listener_send(listeners, listener, address, message);
}
