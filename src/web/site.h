// What the server's thread holds: the mirror, the clients that follow it, and the workers.
#pragma once

#include "base/worker.h"
#include "web/client.h"
#include "web/guard.h"
#include "web/studio.h"

#include <sys/select.h>

typedef struct {
    Client *client;
    int descriptor;
    Address address;
    struct MHD_UpgradeResponseHandle *handle;
} Seat;

typedef struct {
    Relay *relay;
    char name[TEXT_SIZE];
    uint16_t osc_port;

    bool is_following; ///< whether the relay is open, and so all below is current
    Mirror mirror;
    uint32_t serial; ///< of the newest snapshot
    char rooms[TEXT_SIZE];
    Guard guard;
    Studio *studio;

    size_t seat_count;
    Seat seats[MAX_CLIENTS];

    Worker *renderer, *checker;
    size_t uploads, downloads;
    _Atomic bool stopping;
} Site;

/// Opens the relay if it is closed. Returns false if the control thread does not answer.
bool site_follow(Site *site);

/// Has the desk look at the rooms folder again.
void site_relist_rooms(const Site *site);

/// Closes the relay, and lets go of the room.
void site_rest(Site *site);

/// Takes up the news from the relay.
void site_update(Site *site);

/// Takes over a socket whose handshake is done.
void site_seat(Site *site, Seat seat, const void *early, size_t early_size);

/// Adds the clients' sockets to the sets for select(), and returns the highest.
int site_watch(const Site *site, fd_set *reads, fd_set *writes);

void site_serve_clients(Site *site, const fd_set *reads);

void site_dismiss_clients(Site *site);
