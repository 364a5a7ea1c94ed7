// The part of a sound file that holds an impulse response, at the file's own rate.
#pragma once

#include "recording/observer.h"
#include "settings/settings.h"

enum { MAX_RECORDED_CHANNELS = 4 };

typedef struct {
    double rate;
    size_t file_channels;
    bool marked_b_format;
    bool is_pair;         ///< of a left and a right file
    size_t channel_count; ///< the file's first few
    double offset_s;      ///< where its first frame lies in the file
    size_t frames;
    float *channels[MAX_RECORDED_CHANNELS];
} Recording;

/// Reads all that may belong to a response of at most `longest_s`, from a little before the room's `start` if that
/// is set. The samples have no DC offset, no trailing silence, and a peak of at most 1.
bool recording_read(Recording *recording, const RoomSettings *room, double longest_s, const Observer *observer,
                    Error *error);

void recording_free(Recording *recording);
