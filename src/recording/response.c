#include "recording/response.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/resample.h"
#include "dsp/units.h"
#include "recording/recording.h"

#include <stdlib.h>
#include <string.h>

/// The onset is the first sample within 20 dB of the peak. What follows the last within 160 dB of it is silence.
static const float ONSET = 0.1F, SILENCE = 1e-8F;

static ChannelLayout guess_layout(const Recording *recording, const char *path, const Observer *observer) {
    if (recording->file_channels <= CHANNELS)
        return recording->file_channels == 1 ? LAYOUT_MONO : LAYOUT_STEREO;
    if (recording->marked_b_format && recording->file_channels >= 4)
        return LAYOUT_B_FORMAT;
    Error warning;
    error_set(&warning, "%s: cannot tell what its %zu channels are, so only the first is used; set layout to %s", path,
              recording->file_channels,
              recording->file_channels < 4 ? "stereo or mono" : "true-stereo, b-format, ambix or mono");
    observer_warn(observer, &warning);
    return LAYOUT_MONO;
}

/// Turns the first two channels into two virtual supercardioids that face left and right.
static void decode_ambisonics(Recording *recording, double omni_gain, size_t sideways_channel) {
    for (size_t n = 0; n < recording->frames; n++) {
        const float mid = (float)omni_gain * recording->channels[0][n];
        const float side = (float)M_SQRT2 * recording->channels[sideways_channel][n];
        recording->channels[0][n] = mid + side;
        recording->channels[1][n] = mid - side;
    }
}

/// Returns how many of the recording's channels the layout then uses.
static size_t decode(Recording *recording, ChannelLayout layout) {
    if (layout == LAYOUT_B_FORMAT)
        decode_ambisonics(recording, M_SQRT2, 2); // Furse-Malham: W is 3 dB down
    if (layout == LAYOUT_AMBIX)
        decode_ambisonics(recording, 1, 1);
    if (layout == LAYOUT_TRUE_STEREO)
        return 4;
    return layout == LAYOUT_MONO ? 1 : smaller(recording->channel_count, CHANNELS);
}

static float frame_peak(const Response *response, size_t count, size_t n) {
    float peak = 0;
    for (size_t c = 0; c < count; c++)
        peak = fabsf(response->channels[c][n]) > peak ? fabsf(response->channels[c][n]) : peak;
    return peak;
}

/// Cuts to the stretch from the onset to the last sound, with a peak of 1. Returns false if there is none.
static bool trim(Response *response, size_t count) {
    float peak = 0;
    for (size_t n = 0; n < response->frames; n++)
        peak = fmaxf(peak, frame_peak(response, count, n));
    if (peak < SILENCE)
        return false;
    size_t onset = 0;
    while (frame_peak(response, count, onset) < ONSET * peak)
        onset++;
    while (frame_peak(response, count, response->frames - 1) < SILENCE * peak)
        response->frames--;
    response->frames -= onset;
    for (size_t c = 0; c < count; c++)
        for (size_t n = 0; n < response->frames; n++)
            response->channels[c][n] = response->channels[c][onset + n] / peak;
    return true;
}

static void route(Response *response, ChannelLayout layout, size_t count) {
    float *const *channels = response->channels;
    const float *second = channels[count > 1];
    response->route_count = layout == LAYOUT_PARALLEL || layout == LAYOUT_TRUE_STEREO ? 2 : 1;
    if (layout == LAYOUT_PARALLEL) {
        response->routes[0] = (Route){INPUT_LEFT, {channels[0], NULL}};
        response->routes[1] = (Route){INPUT_RIGHT, {NULL, second}};
    } else if (layout == LAYOUT_TRUE_STEREO) {
        response->routes[0] = (Route){INPUT_LEFT, {channels[0], channels[1]}};
        response->routes[1] = (Route){INPUT_RIGHT, {channels[2], channels[3]}};
    } else {
        response->routes[0] = (Route){INPUT_MID, {channels[0], second}};
    }
}

/// Resamples with some silence added, so that a very short file keeps the ringing of its last samples.
static void take_channels(Response *response, Recording *recording, size_t count) {
    const size_t padded = recording->frames + (recording->rate == response->rate ? 0 : 64);
    response->frames = resampled_frames(padded, recording->rate, response->rate);
    for (size_t c = 0; c < count; c++) {
        float *samples = memcpy(NEW(float, padded), recording->channels[c], recording->frames * sizeof(float));
        response->channels[c] = resample(samples, padded, recording->rate, response->rate);
        free(samples);
    }
}

bool response_read(Response *response, const RoomSettings *room, double rate, const Observer *observer, Error *error) {
    const char *path = room->source;
    const double longest_s = room->split_ms / 1000 + MAX_TAIL_S;
    Recording recording;
    if (!recording_read(&recording, path, longest_s + 0.5, observer, error))
        return false;
    const ChannelLayout layout = room->layout == LAYOUT_AUTO ? guess_layout(&recording, path, observer) : room->layout;
    if (layout >= LAYOUT_TRUE_STEREO && recording.channel_count < 4) {
        recording_free(&recording);
        return FAIL(error, "%s: layout = %s needs 4 channels, and it has %zu", path,
                    setting_find("layout")->choices[layout], recording.channel_count);
    }
    *response = (Response){.rate = rate, .top_hz = fmin(0.47 * recording.rate, TOP_HZ)};
    const size_t count = decode(&recording, layout);
    take_channels(response, &recording, count);
    recording_free(&recording);
    if (!trim(response, count)) {
        response_free(response);
        return FAIL(error, "%s: is silent in the channels that its layout uses", path);
    }
    if (response->frames > to_frames(longest_s, rate)) {
        Error warning;
        error_set(&warning, "%s: its tail is longer than %.0f s, and is cut there", path, MAX_TAIL_S);
        observer_warn(observer, &warning);
        response->frames = to_frames(longest_s, rate) - 1;
    }
    route(response, layout, count);
    return true;
}

void response_free(Response *response) {
    for (size_t c = 0; c < COUNT(response->channels); c++)
        free(response->channels[c]);
    *response = (Response){0};
}
