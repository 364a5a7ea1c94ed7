#include "desk/room_cache.h"

#include "base/path.h"

#include <string.h>
#include <sys/stat.h>

/// Makes `source` a real path, if it is a file.
static FileState look_at(char source[TEXT_SIZE]) {
    struct stat file;
    char real[TEXT_SIZE];
    if (text_after(source, BUILTIN_PREFIX) || stat(source, &file) != 0)
        return (FileState){0};
    if (path_real(real, source))
        text_copy(source, TEXT_SIZE, real);
    return (FileState){file.st_ino, (uint64_t)file.st_size, file.st_ctim};
}

RoomKey room_key(const RoomSettings *room, double rate) {
    RoomKey key = {*room, rate};
    key.files[0] = look_at(key.room.source);
    key.files[1] = look_at(key.room.source_right);
    return key;
}

static bool file_equal(const FileState *a, const FileState *b) {
    return a->inode == b->inode && a->size == b->size && a->changed.tv_sec == b->changed.tv_sec &&
           a->changed.tv_nsec == b->changed.tv_nsec;
}

/// In all but `measured`, which is the player's matter.
static bool room_equal(const RoomSettings *a, const RoomSettings *b) {
    return strcmp(a->source, b->source) == 0 && strcmp(a->source_right, b->source_right) == 0 &&
           a->start_ms == b->start_ms && a->method == b->method && a->split_ms == b->split_ms &&
           a->filters == b->filters && a->window_ms == b->window_ms && a->density_start == b->density_start &&
           a->density_end == b->density_end && a->assignment == b->assignment && a->seed == b->seed &&
           a->denoise == b->denoise && a->layout == b->layout;
}

bool room_key_equal(const RoomKey *a, const RoomKey *b) {
    return a->rate == b->rate && file_equal(&a->files[0], &b->files[0]) && file_equal(&a->files[1], &b->files[1]) &&
           room_equal(&a->room, &b->room);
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

bool room_cache_is_prepared(const RoomCache *cache, const RoomKey *key) {
    for (size_t i = 0; i < cache->prepared_count; i++)
        if (room_key_equal(&cache->prepared[i], key))
            return true;
    return false;
}

bool room_cache_add(RoomCache *cache, const RoomKey *key, Model *model) {
    size_t bytes = model_bytes(model), lasting_bytes = bytes;
    for (const struct CachedRoom *room = cache->rooms; room < cache->rooms + cache->count; room++) {
        bytes += model_bytes(room->model);
        lasting_bytes += room_cache_is_prepared(cache, &room->key) ? model_bytes(room->model) : 0;
    }
    if (lasting_bytes > MAX_CACHED_BYTES)
        return false;
    for (size_t place = cache->count;
         place-- > 0 && (cache->count == MAX_CACHED_ROOMS || bytes > USUAL_CACHED_BYTES);) {
        struct CachedRoom *room = &cache->rooms[place];
        if (room_cache_is_prepared(cache, &room->key))
            continue;
        bytes -= model_bytes(room->model);
        model_release(room->model);
        memmove(room, room + 1, (--cache->count - place) * sizeof *room);
    }
    put_first(cache, (struct CachedRoom){*key, model_share(model)}, cache->count++);
    return true;
}

void room_cache_empty(RoomCache *cache) {
    while (cache->count > 0)
        model_release(cache->rooms[--cache->count].model);
}
