// Arranges pulses and filters as the kernels want them.
#pragma once

#include "patch/pulses.h"

/// Lays out every tail's filters, and its pulses and its damper's `delay` frames later than they say.
void layout_tails(Patch *patch, const Model *model, const PulseList *pulses, const PulseList *dampers, size_t delay);
