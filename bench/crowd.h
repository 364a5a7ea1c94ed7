// Web clients around the rig's daemon. They ask what the page asks, but draw nothing and run at the lowest priority,
// since real ones have processors of their own.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MAX_PAGES = 8 };

typedef struct Crowd Crowd;

/// With `upload`, the path of a room, also an upload of it that never pauses, and a client that has stopped reading.
Crowd *crowd_start(size_t pages, const char *upload);

/// How many different pictures the page with the fewest has had so far.
size_t crowd_pictures(const Crowd *crowd);

void crowd_stop(Crowd *crowd);
