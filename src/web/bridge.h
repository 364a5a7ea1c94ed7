// All that passes between the control thread and the server's. Only the server ever waits. While it has no clients the
// bridge is closed, and costs the control thread nothing.
#pragma once

#include "osc/osc_port.h"
#include "web/snapshot.h"

typedef struct Bridge Bridge;

typedef struct {
    Listing shelves[SHELF_COUNT];
} Lists;

// The control thread's side.

/// `wakeup` rings when there is work for bridge_take().
Bridge *bridge_new(OscPort *osc, Wakeup wakeup, Error *error);

void bridge_take(Bridge *bridge);

void bridge_show(Bridge *bridge);

/// Ends all waiting on the server's side, for good.
void bridge_cut(Bridge *bridge);

void bridge_free(Bridge *bridge);

// The server's side.

/// Is readable when there is news.
int bridge_descriptor(const Bridge *bridge);

/// Asks for the whole state, and from then on for every change. Waits a while, and returns whether it has come.
bool bridge_open(Bridge *bridge, OscVisitor visit, void *context);

void bridge_close(Bridge *bridge);

/// Passes the feedback that has come to `visit`.
void bridge_receive(Bridge *bridge, OscVisitor visit, void *context);

/// The newest, for the caller to free; NULL if nothing has changed.
Snapshot *bridge_take_snapshot(Bridge *bridge);
Lists *bridge_take_lists(Bridge *bridge);

/// Has an OSC packet carried out.
void bridge_send(Bridge *bridge, const uint8_t *bytes, size_t size);
