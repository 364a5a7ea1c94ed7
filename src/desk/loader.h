// Opens rooms on a thread of its own, at a low priority, and keeps them.
#pragma once

#include "base/wakeup.h"
#include "desk/room_cache.h"

typedef struct Loader Loader;

/// `done` rings when loader_take() has something.
Loader *loader_new(Wakeup done);

void loader_free(Loader *loader);

/// Drops any earlier request. Returns a share of the room if that is at hand; else starts on it and returns NULL.
Model *loader_ask(Loader *loader, const RoomKey *key);

typedef struct {
    Model *model; ///< for the caller to release; NULL if it failed
    Error error;
    Error warning; ///< the last one, or empty
} Loaded;

/// Returns whether the last request has come to an end.
bool loader_take(Loader *loader, Loaded *loaded);

/// How much of the last request is done, from 0 to 1.
double loader_progress(Loader *loader);

/// Has a preset's room fitted when there is nothing else to do, and kept before others. Returns false if there are too
/// many.
bool loader_prepare(Loader *loader, const RoomKey *key);

/// Takes back all calls of that. The rooms stay in the cache, like any others.
void loader_unprepare(Loader *loader);
