#include "web/bridge.h"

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

struct Bridge {
    int control_end, server_end;
    Wakeup wakeup;
    _Atomic unsigned wish; ///< counts the server's openings and closings, so it is odd while the bridge should be open
    _Atomic unsigned granted; ///< the last wish that has been met in full
    Snapshot *_Atomic snapshot;
    Lists *_Atomic lists;

    // The control thread's alone:
    OscPort *osc;
    unsigned heeded;
    bool owes_all;  ///< the bridge has just opened, or feedback has been lost
    Snapshot shown; ///< holds no share of its model
    uint64_t shown_model;
    uint32_t shown_lists;
    size_t batch_size;
    uint8_t batch[BATCH_BYTES];
};

static bool is_open(unsigned wish) {
    return wish % 2 == 1;
}

Bridge *bridge_new(OscPort *osc, Wakeup wakeup, Error *error) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        error_set(error, "cannot make a socket: %s", strerror(errno));
        return NULL;
    }
    setsockopt(ends[0], SOL_SOCKET, SO_SNDBUF, &(int){WANTED_BUFFER_BYTES}, sizeof(int));
    setsockopt(ends[1], SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){PATIENCE_S, 0}, sizeof(struct timeval));
    Bridge *bridge = NEW(Bridge, 1);
    bridge->control_end = ends[0];
    bridge->server_end = ends[1];
    bridge->wakeup = wakeup;
    bridge->osc = osc;
    memcpy(bridge->batch, BUNDLE_HEAD, sizeof BUNDLE_HEAD);
    bridge->batch_size = sizeof BUNDLE_HEAD;
    return bridge;
}

static void flush(Bridge *bridge) {
    if (send(bridge->control_end, bridge->batch, bridge->batch_size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
        bridge->owes_all = true;
    bridge->batch_size = sizeof BUNDLE_HEAD;
}

static void add_to_batch(void *context, const Peer *to, const uint8_t *bytes, size_t size) {
    (void)to;
    Bridge *bridge = context;
    const uint32_t prefix = htonl((uint32_t)size);
    if (bridge->batch_size + sizeof prefix + size > BATCH_BYTES)
        flush(bridge);
    memcpy(bridge->batch + bridge->batch_size, &prefix, sizeof prefix);
    memcpy(bridge->batch + bridge->batch_size + sizeof prefix, bytes, size);
    bridge->batch_size += sizeof prefix + size;
}

void bridge_take(Bridge *bridge) {
    if (!is_open(bridge->heeded))
        return;
    _Alignas(8) uint8_t bytes[MAX_PACKET_BYTES];
    for (size_t i = 0; i < PACKETS_PER_ROUND; i++) {
        const ssize_t size = recv(bridge->control_end, bytes, sizeof bytes, MSG_DONTWAIT);
        if (size <= 0)
            return;
        osc_port_take_from_mirror(bridge->osc, bytes, (size_t)size);
    }
    wakeup_ring(bridge->wakeup); // there may be more
}

/// Returns whether it has changed.
static bool show_snapshot(Bridge *bridge, const Desk *desk, bool anyway) {
    static const SectionId sections[] = {SECTION_REVERB, SECTION_ROOM, SECTION_ENGINE, SECTION_OSC, SECTION_PATHS};
    const Settings settings = desk_in_force(desk);
    bool is_same = bridge->shown.model == desk->model && bridge->shown_model == desk->model->id;
    for (size_t i = 0; is_same && i < COUNT(sections); i++)
        is_same = section_equal(sections[i], &settings, &bridge->shown.settings);
    if (is_same && !anyway)
        return false;
    bridge->shown = (Snapshot){bridge->shown.serial + !is_same, model_share(desk->model), settings};
    bridge->shown_model = desk->model->id;
    snapshot_free(atomic_exchange(&bridge->snapshot, CLONE(Snapshot, &bridge->shown, 1)));
    return true;
}

static bool show_lists(Bridge *bridge, const Desk *desk, bool anyway) {
    if (bridge->shown_lists == desk->list_changes && !anyway)
        return false;
    bridge->shown_lists = desk->list_changes;
    Lists *lists = NEW(Lists, 1);
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++)
        lists->shelves[shelf] = *desk_list(desk, shelf);
    free(atomic_exchange(&bridge->lists, lists));
    return true;
}

static bool has_room(const Bridge *bridge) {
    return poll(&(struct pollfd){bridge->control_end, POLLOUT, 0}, 1, 0) > 0;
}

void bridge_show(Bridge *bridge) {
    const unsigned wish = atomic_load(&bridge->wish);
    if (wish != bridge->heeded && !is_open(wish))
        osc_port_detach_mirror(bridge->osc);
    const bool shows_all = is_open(wish) && (wish != bridge->heeded || (bridge->owes_all && has_room(bridge)));
    bridge->heeded = wish;
    if (!is_open(wish))
        return;
    if (shows_all) {
        bridge->owes_all = false;
        osc_port_attach_mirror(bridge->osc, (Transport){add_to_batch, bridge});
        wakeup_ring(bridge->wakeup); // so that the next round is timed for a listener
    }
    const Desk *desk = bridge->osc->feedback.desk;
    const bool has_snapshot = show_snapshot(bridge, desk, shows_all), has_lists = show_lists(bridge, desk, shows_all);
    if (has_snapshot || has_lists || bridge->batch_size > sizeof BUNDLE_HEAD)
        flush(bridge);
    if (shows_all && !bridge->owes_all) {
        atomic_store(&bridge->granted, wish);
        flush(bridge);
    }
}

void bridge_cut(Bridge *bridge) {
    osc_port_detach_mirror(bridge->osc);
    shutdown(bridge->control_end, SHUT_RDWR);
}

void bridge_free(Bridge *bridge) {
    if (!bridge)
        return;
    close(bridge->control_end);
    close(bridge->server_end);
    snapshot_free(bridge_take_snapshot(bridge));
    free(bridge_take_lists(bridge));
    free(bridge);
}

int bridge_descriptor(const Bridge *bridge) {
    return bridge->server_end;
}

static void wish_for(Bridge *bridge, bool open) {
    if (is_open(atomic_load(&bridge->wish)) == open)
        return;
    atomic_fetch_add(&bridge->wish, 1);
    wakeup_ring(bridge->wakeup);
}

bool bridge_open(Bridge *bridge, OscVisitor visit, void *context) {
    wish_for(bridge, true);
    struct pollfd news = {bridge->server_end, POLLIN, 0};
    for (const double deadline = clock_now() + PATIENCE_S;; poll(&news, 1, POLL_MS)) {
        const bool is_granted = atomic_load(&bridge->granted) == atomic_load(&bridge->wish);
        bridge_receive(bridge, visit, context);
        if (is_granted || clock_now() > deadline || (news.revents & POLLHUP))
            return is_granted;
    }
}

void bridge_close(Bridge *bridge) {
    wish_for(bridge, false);
}

void bridge_receive(Bridge *bridge, OscVisitor visit, void *context) {
    _Alignas(8) uint8_t bytes[BATCH_BYTES];
    Error never;
    for (ssize_t size = 0; (size = recv(bridge->server_end, bytes, sizeof bytes, MSG_DONTWAIT)) > 0;)
        osc_unpack(bytes, (size_t)size, visit, context, &never);
}

Snapshot *bridge_take_snapshot(Bridge *bridge) {
    return atomic_exchange(&bridge->snapshot, NULL);
}

Lists *bridge_take_lists(Bridge *bridge) {
    return atomic_exchange(&bridge->lists, NULL);
}

void bridge_send(Bridge *bridge, const uint8_t *bytes, size_t size) {
    if (size > 0)
        send(bridge->server_end, bytes, size, MSG_NOSIGNAL);
    wakeup_ring(bridge->wakeup);
}
