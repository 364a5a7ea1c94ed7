#include "web/relay.h"

#include "base/memory.h"
#include "osc/osc_packet.h"
#include "settings/value.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/socket.h>

enum {
    BATCH_BYTES = 2 * MAX_PACKET_BYTES,
    WANTED_BUFFER_BYTES = 1 << 20,
    PACKETS_PER_ROUND = 32,
    PATIENCE_S = 5,
    POLL_MS = 10
};

/// A round's feedback travels as one OSC bundle, dated "now".
static const uint8_t BUNDLE_HEAD[16] = {'#', 'b', 'u', 'n', 'd', 'l', 'e', [15] = 1};

struct Relay {
    int control_end, server_end;
    Wakeup wakeup;
    _Atomic unsigned wish; ///< counts the server's openings and closings, so it is odd while the relay should be open
    _Atomic unsigned granted; ///< the last wish that has been met in full
    Snapshot *_Atomic snapshot;
    Lists *_Atomic lists;

    // The control thread's alone:
    OscPort *osc;
    unsigned heeded;
    bool owes_all;  ///< the relay has just opened, or feedback has been lost
    Snapshot shown; ///< holds no share of its model
    uint64_t shown_model;
    uint32_t shown_lists;
    size_t batch_size;
    uint8_t batch[BATCH_BYTES];
};

static bool is_open(unsigned wish) {
    return wish % 2 == 1;
}

Relay *relay_new(OscPort *osc, Wakeup wakeup, Error *error) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        error_set(error, "cannot make a socket: %s", strerror(errno));
        return NULL;
    }
    setsockopt(ends[0], SOL_SOCKET, SO_SNDBUF, &(int){WANTED_BUFFER_BYTES}, sizeof(int));
    setsockopt(ends[1], SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){PATIENCE_S, 0}, sizeof(struct timeval));
    Relay *relay = NEW(Relay, 1);
    relay->control_end = ends[0];
    relay->server_end = ends[1];
    relay->wakeup = wakeup;
    relay->osc = osc;
    memcpy(relay->batch, BUNDLE_HEAD, sizeof BUNDLE_HEAD);
    relay->batch_size = sizeof BUNDLE_HEAD;
    return relay;
}

static void flush(Relay *relay) {
    if (send(relay->control_end, relay->batch, relay->batch_size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
        relay->owes_all = true;
    relay->batch_size = sizeof BUNDLE_HEAD;
}

static void add_to_batch(void *context, const Peer *to, const uint8_t *bytes, size_t size) {
    (void)to;
    Relay *relay = context;
    const uint32_t prefix = htonl((uint32_t)size);
    if (relay->batch_size + sizeof prefix + size > BATCH_BYTES)
        flush(relay);
    memcpy(relay->batch + relay->batch_size, &prefix, sizeof prefix);
    memcpy(relay->batch + relay->batch_size + sizeof prefix, bytes, size);
    relay->batch_size += sizeof prefix + size;
}

void relay_take(Relay *relay) {
    if (!is_open(relay->heeded))
        return;
    _Alignas(8) uint8_t bytes[MAX_PACKET_BYTES];
    for (size_t i = 0; i < PACKETS_PER_ROUND; i++) {
        const ssize_t size = recv(relay->control_end, bytes, sizeof bytes, MSG_DONTWAIT);
        if (size <= 0)
            return;
        osc_port_take_from_mirror(relay->osc, bytes, (size_t)size);
    }
    wakeup_ring(relay->wakeup); // there may be more
}

/// Returns whether it has changed.
static bool show_snapshot(Relay *relay, const Desk *desk, bool anyway) {
    static const SectionId sections[] = {SECTION_REVERB, SECTION_ROOM, SECTION_ENGINE, SECTION_OSC, SECTION_PATHS};
    const Settings settings = desk_in_force(desk);
    bool is_same = relay->shown.model == desk->model && relay->shown_model == desk->model->id;
    for (size_t i = 0; is_same && i < COUNT(sections); i++)
        is_same = section_equal(sections[i], &settings, &relay->shown.settings);
    if (is_same && !anyway)
        return false;
    relay->shown = (Snapshot){relay->shown.serial + !is_same, model_share(desk->model), settings};
    relay->shown_model = desk->model->id;
    snapshot_free(atomic_exchange(&relay->snapshot, CLONE(Snapshot, &relay->shown, 1)));
    return true;
}

static bool show_lists(Relay *relay, const Desk *desk, bool anyway) {
    if (relay->shown_lists == desk->list_changes && !anyway)
        return false;
    relay->shown_lists = desk->list_changes;
    Lists *lists = NEW(Lists, 1);
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++)
        lists->shelves[shelf] = *desk_list(desk, shelf);
    free(atomic_exchange(&relay->lists, lists));
    return true;
}

static bool has_room(const Relay *relay) {
    return poll(&(struct pollfd){relay->control_end, POLLOUT, 0}, 1, 0) > 0;
}

void relay_show(Relay *relay) {
    const unsigned wish = atomic_load(&relay->wish);
    if (wish != relay->heeded && !is_open(wish))
        osc_port_detach_mirror(relay->osc);
    const bool shows_all = is_open(wish) && (wish != relay->heeded || (relay->owes_all && has_room(relay)));
    relay->heeded = wish;
    if (!is_open(wish))
        return;
    if (shows_all) {
        relay->owes_all = false;
        osc_port_attach_mirror(relay->osc, (Transport){add_to_batch, relay});
        wakeup_ring(relay->wakeup); // so that the next round is timed for a listener
    }
    const Desk *desk = relay->osc->feedback.desk;
    const bool has_snapshot = show_snapshot(relay, desk, shows_all), has_lists = show_lists(relay, desk, shows_all);
    if (has_snapshot || has_lists || relay->batch_size > sizeof BUNDLE_HEAD)
        flush(relay);
    if (shows_all && !relay->owes_all) {
        atomic_store(&relay->granted, wish);
        flush(relay);
    }
}

void relay_cut(Relay *relay) {
    osc_port_detach_mirror(relay->osc);
    shutdown(relay->control_end, SHUT_RDWR);
}

void relay_free(Relay *relay) {
    if (!relay)
        return;
    close(relay->control_end);
    close(relay->server_end);
    snapshot_free(relay_take_snapshot(relay));
    free(relay_take_lists(relay));
    free(relay);
}

int relay_descriptor(const Relay *relay) {
    return relay->server_end;
}

static void wish_for(Relay *relay, bool open) {
    if (is_open(atomic_load(&relay->wish)) == open)
        return;
    atomic_fetch_add(&relay->wish, 1);
    wakeup_ring(relay->wakeup);
}

bool relay_open(Relay *relay, OscVisitor visit, void *context) {
    wish_for(relay, true);
    struct pollfd news = {relay->server_end, POLLIN, 0};
    for (const double deadline = clock_now() + PATIENCE_S;; poll(&news, 1, POLL_MS)) {
        const bool is_granted = atomic_load(&relay->granted) == atomic_load(&relay->wish);
        relay_receive(relay, visit, context);
        if (is_granted || clock_now() > deadline || (news.revents & POLLHUP))
            return is_granted;
    }
}

void relay_close(Relay *relay) {
    wish_for(relay, false);
}

void relay_receive(Relay *relay, OscVisitor visit, void *context) {
    _Alignas(8) uint8_t bytes[BATCH_BYTES];
    Error never;
    for (ssize_t size = 0; (size = recv(relay->server_end, bytes, sizeof bytes, MSG_DONTWAIT)) > 0;)
        osc_unpack(bytes, (size_t)size, visit, context, &never);
}

Snapshot *relay_take_snapshot(Relay *relay) {
    return atomic_exchange(&relay->snapshot, NULL);
}

Lists *relay_take_lists(Relay *relay) {
    return atomic_exchange(&relay->lists, NULL);
}

void relay_send(Relay *relay, const uint8_t *bytes, size_t size) {
    if (size > 0)
        send(relay->server_end, bytes, size, MSG_NOSIGNAL);
    wakeup_ring(relay->wakeup);
}
