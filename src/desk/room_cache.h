// Fitted rooms, kept so that recalling one needs no refit. The presets' rooms come first; of the others, the least
// recently used make way.
#pragma once

#include "model/model.h"

#include <time.h>

/// So many rooms are fitted ahead, which leaves some of the cache for those that are tried by hand.
enum { MAX_CACHED_ROOMS = 64, MAX_PREPARED_ROOMS = 48 };

/// Only the presets' rooms, and the one that was added last, take the cache beyond its usual size.
enum { USUAL_CACHED_BYTES = 16 << 20, MAX_CACHED_BYTES = 32 << 20 };

typedef struct {
    uint64_t inode, size;
    struct timespec changed;
} FileState;

/// All that a model depends on, down to the state of its files.
typedef struct {
    RoomSettings room;
    double rate;
    FileState files[2]; ///< of source and source_right
} RoomKey;

/// Looks at the files, so it may wait for the disk.
RoomKey room_key(const RoomSettings *room, double rate);

bool room_key_equal(const RoomKey *a, const RoomKey *b);

typedef struct {
    size_t count;
    struct CachedRoom {
        RoomKey key;
        Model *model;
    } rooms[MAX_CACHED_ROOMS]; ///< the most recently used first

    size_t prepared_count;
    RoomKey prepared[MAX_PREPARED_ROOMS]; ///< the presets' rooms, whether they are fitted yet or not
} RoomCache;

/// A share of the model, or NULL.
Model *room_cache_find(RoomCache *cache, const RoomKey *key);

bool room_cache_is_prepared(const RoomCache *cache, const RoomKey *key);

/// Keeps a share of `model`. Returns false if the presets' rooms leave no space for it.
bool room_cache_add(RoomCache *cache, const RoomKey *key, Model *model);

void room_cache_empty(RoomCache *cache);
