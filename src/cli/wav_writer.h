// Writes a stereo float WAV that appears whole or not at all.
#pragma once

#include "base/file.h"

#include <sndfile.h>

typedef struct {
    Draft draft;
    SNDFILE *file;
} WavWriter;

/// `frames` is about how many will come: past 4 GB, the file is RF64.
bool wav_open(WavWriter *writer, const char *path, double rate, size_t frames, Error *error);

bool wav_write(WavWriter *writer, const float *left, const float *right, size_t frames, Error *error);

/// Puts the file in place if `keep` is set, and else drops it. Returns whether it is in place.
bool wav_close(WavWriter *writer, bool keep, Error *error);
