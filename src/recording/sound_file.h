// Reading a sound file that a user brought.
#pragma once

#include "recording/mpeg.h"
#include "recording/observer.h"

#include <sndfile.h>
#include <stdint.h>

#define UNKNOWN_FRAMES SIZE_MAX

/// A longer file is no impulse response.
#define MAX_FILE_S 300.0

typedef struct {
    const char *name; ///< in messages
    double rate;
    size_t channels;
    size_t frames; ///< as the header has it, or UNKNOWN_FRAMES
    bool marked_b_format;
    bool ends_early; ///< it lacks its end, but what it has can be played

    size_t position;
    bool is_damaged; ///< at that position
    int descriptor;
    SNDFILE *sndfile; ///< one of these decodes it
    Mpeg *mpeg;
} SoundFile;

/// Opens a regular file of a known format, that is not empty, and whose rate the engine can run at. `path` must
/// outlast the file.
bool sound_file_open(SoundFile *file, const char *path, Error *error);

/// Reads interleaved frames. Returns fewer only at the end.
size_t sound_file_read(SoundFile *file, double *samples, size_t frames);

/// Checks that reading to the end gave all that the header promised, and warns of a file that ends early.
bool sound_file_check_end(const SoundFile *file, const Observer *observer, Error *error);

void sound_file_close(SoundFile *file);

/// Sets the error for a file of more than MAX_FILE_S, and returns false.
bool sound_file_refuse_length(const SoundFile *file, Error *error);

/// Whether all of a file can be read, and could be an impulse response. One that ends early is refused. The error
/// speaks of it as `name`.
bool sound_file_check(const char *path, const char *name, Error *error);
