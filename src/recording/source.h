// A room's sound file, or its left and right files read as one.
#pragma once

#include "recording/sound_file.h"
#include "settings/settings.h"

typedef struct {
    size_t count;
    SoundFile files[2];
    size_t channels; ///< the left file's, and then the right one's
} Source;

bool source_open(Source *source, const RoomSettings *room, Error *error);

/// Reads interleaved frames. Returns fewer only at the end. The shorter file of a pair goes on in silence.
size_t source_read(Source *source, double *samples, size_t frames);

/// The file that a channel comes from.
const SoundFile *source_file_of(const Source *source, size_t channel);

void source_close(Source *source);
