// The part of a sound file that holds an impulse response, at the file's own rate.
#pragma once

#include "recording/observer.h"

enum { MAX_RECORDED_CHANNELS = 4 };

/// A longer file is refused unread.
#define MAX_FILE_S 300.0

typedef struct {
    double rate;
    size_t file_channels;
    bool marked_b_format;
    size_t channel_count; ///< the file's first few
    size_t frames;
    float *channels[MAX_RECORDED_CHANNELS];
} Recording;

/// Reads from a little before the onset, for at most `longest_s` after it. The samples have no DC offset, no trailing
/// silence, and a peak of 1.
bool recording_read(Recording *recording, const char *path, double longest_s, const Observer *observer, Error *error);

void recording_free(Recording *recording);
