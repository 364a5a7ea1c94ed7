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
    double top_hz; ///< the file holds nothing above this
    size_t frames;
    size_t route_count;
    Route routes[CHANNELS];
    float *channels[2 * CHANNELS]; ///< what the routes point into
} Response;

bool response_read(Response *response, const RoomSettings *room, double rate, const Observer *observer, Error *error);

void response_free(Response *response);
