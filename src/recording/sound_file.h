// Opening a sound file that a user brought.
#pragma once

#include "base/error.h"

#include <sndfile.h>

/// Opens a regular file that libsndfile reads, that is whole and not empty, and whose rate the engine can run at.
SNDFILE *sound_file_open(const char *path, SF_INFO *info, Error *error);

/// Checks that reading to the end gave the `frames` that the header promised.
bool sound_file_check_end(SNDFILE *file, const SF_INFO *info, size_t frames, const char *path, Error *error);
