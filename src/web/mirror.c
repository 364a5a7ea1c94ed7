#include "web/mirror.h"

#include "base/memory.h"

#include <string.h>

bool mirror_place(const char *path, size_t *place) {
    const OscAddress *address = osc_address_find(path);
    *place = address ? osc_address_place(address) : PICTURE_PLACE;
    return address || strcmp(path, PICTURE_PATH) == 0;
}

bool mirror_keep(Mirror *mirror, size_t place, const uint8_t *bytes, size_t size) {
    Reflection *last = &mirror->messages[place];
    if (last->size == size && memcmp(last->bytes, bytes, size) == 0)
        return false;
    free(last->bytes);
    *last = (Reflection){size, CLONE(uint8_t, bytes, size)};
    return true;
}

void mirror_keep_picture(Mirror *mirror, uint32_t serial) {
    _Alignas(8) uint8_t bytes[OSC_PATH_SIZE];
    size_t size = sizeof bytes;
    lo_message message = lo_message_new();
    lo_message_add_int32(message, (int32_t)(serial & INT32_MAX));
    lo_message_serialise(message, PICTURE_PATH, bytes, &size);
    lo_message_free(message);
    mirror_keep(mirror, PICTURE_PLACE, bytes, size);
}

void mirror_empty(Mirror *mirror) {
    for (size_t place = 0; place < MIRROR_PLACES; place++)
        free(mirror->messages[place].bytes);
    free(mirror->lists);
    *mirror = (Mirror){0};
}
