// Between the two halves of the desk: errands.c turns actions into errands, and their results into requests for desk.c.
#pragma once

#include "desk/desk.h"

/// Has `state` take over once its room is ready.
void desk_request(Desk *desk, const DeskState *state);

/// Has the presets' rooms fitted ahead; with `ini`, in its folders from now on. It is never refused.
void errands_prepare(Desk *desk, const Settings *ini);

/// Takes up new lists, and one errand or save that has ended. Returns false if none has.
bool errands_collect(Desk *desk, Notice *notice);
