// The server's copy of the state: the last message of each address that has a value.
#pragma once

#include "osc/osc_packet.h"
#include "web/relay.h"

/// Beside the OSC addresses, a client may listen to this one. Its number changes whenever the picture does.
#define PICTURE_PATH "/picture.json"

enum { PICTURE_PLACE = MAX_OSC_ADDRESSES, MIRROR_PLACES };

typedef struct {
    size_t size; ///< 0 until there is one
    uint8_t *bytes;
} Reflection;

/// Zeroed, it is empty.
typedef struct {
    Reflection messages[MIRROR_PLACES];
    Lists *lists;
} Mirror;

/// Returns whether `path` can be listened to.
bool mirror_place(const char *path, size_t *place);

/// Returns whether the message is another than the last.
bool mirror_keep(Mirror *mirror, size_t place, const uint8_t *bytes, size_t size);

void mirror_keep_picture(Mirror *mirror, uint32_t serial);

void mirror_empty(Mirror *mirror);
