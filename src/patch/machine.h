// What this machine can play. A few milliseconds of each inner loop are timed, and a patch's load follows from how much
// of each it has.
#pragma once

#include "engine/patch.h"

/// Processor seconds for each frame. Zeroed, it is a machine for which nothing is too heavy.
typedef struct {
    double tap_s;     ///< of a tap
    double section_s; ///< of a section in all lanes of a bank
    double dense_s;   ///< of a unit of DenseCost
} Machine;

Machine machine_measure(const Kernel *kernel);

/// The share of the machine's time that a patch takes at most, also while it starts.
float machine_load(const Machine *machine, const Patch *patch, double rate);

/// The same for `inputs` rendered responses of `frames`, the first of which is heard at `delay`.
float machine_rendered_load(const Machine *machine, size_t inputs, size_t frames, size_t delay, double rate);
