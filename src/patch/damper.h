// A tail's filters ring on after its last pulse, in the bass for tens of milliseconds, and that would blur a gate's
// end. The damper cancels the ringing with a staircase: a few more pulses, into a leaky running sum.
#pragma once

#include "patch/pulses.h"

/// The running sum's factor from frame to frame.
double damper_leak(double rate);

/// The pulses that silence what `pulses` leave ringing after the shape's end. There are none if no gate ends it.
PulseList damper_make(const Tail *tail, const Shape *shape, const PulseList *pulses);
