// A measured response, ready to fit: at the engine's rate, starting at its onset, and routed from inputs to outputs.
#pragma once

#include "model/model.h"
#include "recording/observer.h"

/// What one input becomes at the two outputs. A side is NULL if it hears nothing of that input. In a mono room both
/// sides are the same array.
typedef struct {
    Input input;
    const float *sides[CHANNELS];
} Route;

typedef struct {
    double rate;
    double top_hz;   ///< the file holds nothing above this
    double lead_s;   ///< until its first sample within 20 dB of the peak
    double direct_s; ///< until its direct sound is over; 0 if it has none, or nothing else
    size_t frames;
    size_t route_count;
    Route routes[CHANNELS];
    float *channels[2 * CHANNELS]; ///< what the routes point into
} Response;

bool response_read(Response *response, const RoomSettings *room, double rate, const Observer *observer, Error *error);

/// The time from the response's start to its modelled tail. `split_ms` counts from the end of the lead, if that fits.
double response_split_s(const Response *response, double split_ms);

/// A copy that is `frames` long: cut, or filled up with silence.
Response response_copy(const Response *response, size_t frames);

size_t response_channel_count(const Response *response);

void response_free(Response *response);
