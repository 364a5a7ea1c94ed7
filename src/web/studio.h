// Renders the present sound away from the engine that plays it, as a picture or as a sound file.
#pragma once

#include "web/reply.h"
#include "web/snapshot.h"

typedef struct Studio Studio;

Studio *studio_new(void);

void studio_free(Studio *studio);

/// Takes over a snapshot. Any thread may call it.
void studio_show(Studio *studio, Snapshot *snapshot);

/// A picture of snapshot `serial` or of a later one. One thread alone may call this and the next; both take a while.
Reply studio_picture(Studio *studio, uint32_t serial);

/// What `dvnd render` writes for the newest snapshot.
Reply studio_sound_file(Studio *studio);
