#include "desk/room_cache.h"

#include "base/path.h"
#include "settings/value.h"

#include <string.h>
#include <sys/stat.h>

RoomKey room_key(const RoomSettings *room, double rate) {
    struct stat file = {0};
    if (!text_after(room->source, BUILTIN_PREFIX))
        stat(room->source, &file);
    RoomKey key = {*room, rate, file.st_ino, (uint64_t)file.st_size, file.st_ctim};
    char real[TEXT_SIZE];
    if (file.st_ino && path_real(real, room->source))
        text_copy(key.room.source, TEXT_SIZE, real);
    return key;
}

bool room_key_equal(const RoomKey *a, const RoomKey *b) {
    return a->rate == b->rate && a->inode == b->inode && a->size == b->size && a->changed.tv_sec == b->changed.tv_sec &&
           a->changed.tv_nsec == b->changed.tv_nsec &&
           section_equal(SECTION_ROOM, &(Settings){.room = a->room}, &(Settings){.room = b->room});
}

/// Puts `room` first, moving back the `before` rooms that were.
static void put_first(RoomCache *cache, struct CachedRoom room, size_t before) {
    memmove(cache->rooms + 1, cache->rooms, before * sizeof room);
    cache->rooms[0] = room;
}

Model *room_cache_find(RoomCache *cache, const RoomKey *key) {
    for (size_t i = 0; i < cache->count; i++)
        if (room_key_equal(&cache->rooms[i].key, key)) {
            put_first(cache, cache->rooms[i], i);
            return model_share(cache->rooms[0].model);
        }
    return NULL;
}

void room_cache_add(RoomCache *cache, const RoomKey *key, Model *model) {
    size_t bytes = model_bytes(model);
    for (size_t i = 0; i < cache->count; i++)
        bytes += model_bytes(cache->rooms[i].model);
    while (cache->count == MAX_CACHED_ROOMS || (cache->count > 0 && bytes > MAX_CACHED_BYTES)) {
        Model *oldest = cache->rooms[--cache->count].model;
        bytes -= model_bytes(oldest);
        model_release(oldest);
    }
    put_first(cache, (struct CachedRoom){*key, model_share(model)}, cache->count++);
}

void room_cache_empty(RoomCache *cache) {
    while (cache->count > 0)
        model_release(cache->rooms[--cache->count].model);
}
