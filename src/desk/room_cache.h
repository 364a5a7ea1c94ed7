// Fitted rooms, kept so that recalling one needs no refit. The least recently used go first.
#pragma once

#include "model/model.h"

#include <time.h>

enum { MAX_CACHED_ROOMS = 64, MAX_CACHED_BYTES = 32 << 20 };

/// All that a model depends on, down to the state of its file.
typedef struct {
    RoomSettings room;
    double rate;
    uint64_t inode, size;
    struct timespec changed;
} RoomKey;

RoomKey room_key(const RoomSettings *room, double rate);

bool room_key_equal(const RoomKey *a, const RoomKey *b);

typedef struct {
    size_t count;
    struct CachedRoom {
        RoomKey key;
        Model *model;
    } rooms[MAX_CACHED_ROOMS]; ///< the most recently used first
} RoomCache;

/// A share of the model, or NULL.
Model *room_cache_find(RoomCache *cache, const RoomKey *key);

/// Keeps a share of `model`.
void room_cache_add(RoomCache *cache, const RoomKey *key, Model *model);

void room_cache_empty(RoomCache *cache);
