// From a tail and its modifications to pulses.
#pragma once

#include "model/grid.h"
#include "patch/shape.h"

/// With no modifications, these are pulses_make_plain()'s.
PulseList pulses_make(const Tail *tail, const Shape *shape);
