// All that passes between the control thread and the server's. Only the server ever waits. While it has no clients the
// relay is closed, and costs the control thread nothing.
#pragma once

#include "osc/osc_port.h"
#include "web/snapshot.h"

typedef struct Relay Relay;

typedef struct {
    Listing shelves[SHELF_COUNT];
} Lists;

// The control thread's side.

/// `wakeup` rings when there is work for relay_take().
Relay *relay_new(OscPort *osc, Wakeup wakeup, Error *error);

void relay_take(Relay *relay);

void relay_show(Relay *relay);

/// Ends all waiting on the server's side, for good.
void relay_cut(Relay *relay);

void relay_free(Relay *relay);

// The server's side.

/// Is readable when there is news.
int relay_descriptor(const Relay *relay);

/// Asks for the whole state, and from then on for every change. Waits a while, and returns whether it has come.
bool relay_open(Relay *relay, OscVisitor visit, void *context);

void relay_close(Relay *relay);

/// Passes the feedback that has come to `visit`.
void relay_receive(Relay *relay, OscVisitor visit, void *context);

/// The newest, for the caller to free; NULL if nothing has changed.
Snapshot *relay_take_snapshot(Relay *relay);
Lists *relay_take_lists(Relay *relay);

/// Has an OSC packet carried out.
void relay_send(Relay *relay, const uint8_t *bytes, size_t size);
