#include "web/site.h"

#include <string.h>

static void take_feedback(void *context, const OscMessage *message) {
    Site *site = context;
    const OscAddress *address = osc_address_find(message->address);
    if (!address)
        return;
    const size_t place = osc_address_place(address);
    const bool is_state = address->access & OSC_READ;
    const bool has_changed = is_state && mirror_keep(&site->mirror, place, message->bytes, message->size);
    for (Seat *seat = site->seats; seat < site->seats + site->seat_count; seat++)
        if (is_state)
            client_note(seat->client, place, has_changed);
        else
            client_tell_event(seat->client, place, message->bytes, message->size);
}

static void take_snapshot(Site *site, Snapshot *snapshot) {
    Error checked_before;
    networks_parse(snapshot->settings.osc.allow, &site->guard.allowed, &checked_before);
    text_copy(site->rooms, sizeof site->rooms, snapshot->settings.paths.rooms);
    site->serial = snapshot->serial;
    mirror_keep_picture(&site->mirror, snapshot->serial);
    studio_show(site->studio, snapshot);
    for (size_t i = 0; i < site->seat_count; i++)
        client_note(site->seats[i].client, PICTURE_PLACE, true);
}

static bool has_same_names(const Listing *a, const Listing *b) {
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = strcmp(a->entries[i].name, b->entries[i].name) == 0;
    return same;
}

static void take_lists(Site *site, Lists *lists) {
    Lists *old = site->mirror.lists;
    site->mirror.lists = lists;
    for (const OscAddress *address = osc_addresses(); old && address < osc_addresses() + osc_address_count(); address++)
        if (address->role == ROLE_LOAD &&
            !has_same_names(&old->shelves[address->index], &lists->shelves[address->index]))
            for (size_t i = 0; i < site->seat_count; i++)
                client_tell_changed(site->seats[i].client, address->path);
    free(old);
}

void site_update(Site *site) {
    relay_receive(site->relay, take_feedback, site);
    Snapshot *snapshot = relay_take_snapshot(site->relay);
    if (snapshot)
        take_snapshot(site, snapshot);
    Lists *lists = relay_take_lists(site->relay);
    if (lists)
        take_lists(site, lists);
}

void site_relist_rooms(const Site *site) {
    static const char packet[] = "/dvnd/room/list\0,\0\0";
    relay_send(site->relay, (const uint8_t *)packet, sizeof packet);
}

bool site_follow(Site *site) {
    if (!site->is_following && relay_open(site->relay, take_feedback, site)) {
        site->is_following = true;
        site_relist_rooms(site);
    }
    site_update(site);
    return site->is_following;
}

void site_rest(Site *site) {
    relay_close(site->relay);
    site->is_following = false;
    studio_show(site->studio, NULL);
    mirror_empty(&site->mirror);
}

static void send_packet(void *relay, const uint8_t *bytes, size_t size) {
    relay_send(relay, bytes, size);
}

void site_seat(Site *site, Seat seat, const void *early, size_t early_size) {
    if (site->seat_count == MAX_CLIENTS) {
        MHD_upgrade_action(seat.handle, MHD_UPGRADE_ACTION_CLOSE);
        return;
    }
    seat.client = client_new(seat.descriptor, early, early_size, &site->mirror, (PacketSink){send_packet, site->relay});
    site->seats[site->seat_count++] = seat;
}

int site_watch(const Site *site, fd_set *reads, fd_set *writes) {
    int highest = -1;
    for (const Seat *seat = site->seats; seat < site->seats + site->seat_count; seat++) {
        FD_SET(seat->descriptor, reads);
        if (client_wants_write(seat->client))
            FD_SET(seat->descriptor, writes);
        highest = seat->descriptor > highest ? seat->descriptor : highest;
    }
    return highest;
}

static void dismiss(Site *site, Seat *seat) {
    client_free(seat->client);
    MHD_upgrade_action(seat->handle, MHD_UPGRADE_ACTION_CLOSE);
    *seat = site->seats[--site->seat_count];
}

void site_serve_clients(Site *site, const fd_set *reads) {
    for (size_t i = site->seat_count; i-- > 0;) {
        Seat *seat = &site->seats[i];
        if (!guard_admits(&site->guard, &seat->address) ||
            !client_serve(seat->client, FD_ISSET(seat->descriptor, reads)))
            dismiss(site, seat);
    }
}

void site_dismiss_clients(Site *site) {
    while (site->seat_count > 0)
        dismiss(site, site->seats);
}
