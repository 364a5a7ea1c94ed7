// MP3, through libmpg123. libsndfile would stop a file that states no length at its own guess.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Mpeg Mpeg;

typedef struct {
    double rate;
    size_t channels, frames;
    bool ends_early; ///< it has less than it says, or stops within one of its frames
} MpegFacts;

/// Whether a file starts with an MPEG audio frame, after any ID3 tag.
bool mpeg_is_in(int descriptor);

/// Counts the file's frames, without decoding them. NULL if it has none. The descriptor stays the caller's.
Mpeg *mpeg_open(int descriptor, MpegFacts *facts);

/// Reads interleaved samples. Returns fewer only at the end, at damage, or where the format changes.
size_t mpeg_read(Mpeg *mpeg, double *samples, size_t count);

void mpeg_close(Mpeg *mpeg);
