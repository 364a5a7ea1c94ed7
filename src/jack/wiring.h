// The connections of our ports. Those that are configured are made whenever their port appears; those that somebody
// else made are remembered, and made again after the server has restarted.
#pragma once

#include "jack/audio.h"

enum { MAX_WIRES = 128, PORT_NAME_SIZE = 320 };

typedef struct {
    char peer[PORT_NAME_SIZE];  ///< a port's name or alias
    char found[PORT_NAME_SIZE]; ///< the name of the port that `peer` last stood for
    Port port;                  ///< of ours; in_l stands for all of `inputs`, and out_l for `outputs`
    bool is_configured;         ///< else remembered
    bool is_due;                ///< to be made as soon as it can be
    bool is_reported;           ///< whether the log has said why it cannot
    double seen_at;             ///< when a remembered one was last in place
} Wire;

typedef struct {
    size_t count;
    Wire wires[MAX_WIRES];
} Wiring;

/// Replaces the configured wires.
void wiring_configure(Wiring *wiring, const JackSettings *settings);

/// A port of this name has appeared, which may be a configured one that went and came back.
void wiring_port_appeared(Wiring *wiring, const char *name);

/// After a restart of the server every wire is due.
void wiring_restore(Wiring *wiring);

/// Makes the wires that are due, and notes those of others. Returns whether one is worth trying again soon.
bool wiring_tend(Wiring *wiring, const Audio *audio);
