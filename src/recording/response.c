#include "recording/response.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/resample.h"
#include "dsp/units.h"
#include "recording/onset.h"
#include "recording/recording.h"

#include <stdlib.h>
#include <string.h>

/// What follows the last sample within 160 dB of the peak is silence.
static const float SILENCE = 1e-8F;

static const double LONGEST_SPLIT_S = 0.5;

static ChannelLayout guess_layout(const Recording *recording, const char *path, const Observer *observer) {
    if (recording->file_channels <= CHANNELS)
        return recording->file_channels == 1 ? LAYOUT_MONO : LAYOUT_STEREO;
    if (recording->is_pair)
        return LAYOUT_TRUE_STEREO;
    if (recording->marked_b_format && recording->file_channels >= 4)
        return LAYOUT_B_FORMAT;
    const size_t channels = recording->file_channels;
    const char *advice = "stereo for the first two, as in a surround file, or to b-format, ambix or mono";
    if (channels <= 4)
        advice = channels == 4 ? "true-stereo, b-format, ambix, stereo or mono" : "stereo or mono";
    observer_warn(observer, "%s: cannot tell what its %zu channels are, so only the first is used; set layout = %s",
                  path, channels, advice);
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

static void drop_frames(Response *response, size_t count, size_t frames) {
    response->frames -= frames;
    for (size_t c = 0; c < count; c++)
        memmove(response->channels[c], response->channels[c] + frames, response->frames * sizeof(float));
}

/// Brings the peak to 1, and cuts off the silence at the end. Returns false if there is nothing else.
static bool normalise(Response *response, size_t count) {
    float peak = 0;
    for (size_t n = 0; n < response->frames; n++)
        peak = fmaxf(peak, frame_peak(response, count, n));
    if (peak < SILENCE)
        return false;
    while (frame_peak(response, count, response->frames - 1) < SILENCE * peak)
        response->frames--;
    for (size_t c = 0; c < count; c++)
        for (size_t n = 0; n < response->frames; n++)
            response->channels[c][n] /= peak;
    return true;
}

/// `offset_s` is where the onset's frames start in the file.
static void explain_onset(const Onset *onset, double offset_s, double rate, const char *path,
                          const Observer *observer) {
    const double start_ms = 1000 * (offset_s + (double)onset->start / rate);
    const double other_ms = floor(1000 * (offset_s + ((double)onset->other + 0.5) / rate));
    if (onset->ghost == GHOST_REMOVED)
        observer_warn(observer,
                      "%s: its response starts at %.0f ms, and a faint sound before that, such as a sweep's ghost, "
                      "is left out; set start = %.0f to keep it",
                      path, start_ms, other_ms);
    if (onset->ghost == GHOST_SUSPECTED)
        observer_warn(observer,
                      "%s: a much louder sound follows its first; if the response begins there, set start = %.0f", path,
                      other_ms);
    if (onset->may_be_cabinet)
        observer_warn(observer,
                      "%s: is short, and nearly all direct sound; if it is a cabinet, set direct = 0 and dry = off",
                      path);
}

/// Cuts off what comes before the response. Returns false if it is silent.
static bool trim(Response *response, size_t count, const RoomSettings *room, double offset_s,
                 const Observer *observer) {
    const bool is_given = room->start_ms >= 0;
    if (is_given)
        drop_frames(response, count,
                    smaller(to_frames(fmax(room->start_ms / 1000 - offset_s, 0), response->rate), response->frames));
    if (!normalise(response, count))
        return false;
    const Onset onset = onset_find(&(Channels){response->rate, response->frames, count, response->channels}, is_given);
    explain_onset(&onset, offset_s, response->rate, room->source, observer);
    drop_frames(response, count, onset.start);
    response->lead_s = (double)(onset.loud - onset.start) / response->rate;
    response->direct_s = fmin((double)(onset.direct_end - onset.start) / response->rate, LONGEST_SPLIT_S);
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
    if (!recording_read(&recording, room, longest_s + 2 * LONGEST_SPLIT_S, observer, error))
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
    if (!trim(response, count, room, recording.offset_s, observer)) {
        response_free(response);
        return FAIL(error, "%s: is silent %s", path,
                    room->start_ms > 0 ? "from its start setting on" : "in the channels that its layout uses");
    }
    if (response->frames > to_frames(longest_s, rate)) {
        observer_warn(observer, "%s: its tail is longer than %.0f s, and is cut there", path, MAX_TAIL_S);
        response->frames = to_frames(longest_s, rate) - 1;
    }
    route(response, layout, count);
    return true;
}

double response_split_s(const Response *response, double split_ms) {
    const double split_s = split_ms / 1000, shifted_s = response->lead_s + split_s;
    return shifted_s <= LONGEST_SPLIT_S ? shifted_s : split_s;
}

size_t response_channel_count(const Response *response) {
    size_t count = 0;
    while (count < COUNT(response->channels) && response->channels[count])
        count++;
    return count;
}

Response response_copy(const Response *response, size_t frames) {
    Response copy = *response;
    copy.frames = frames;
    for (size_t c = 0; c < response_channel_count(response); c++) {
        copy.channels[c] = NEW(float, frames);
        memcpy(copy.channels[c], response->channels[c], smaller(frames, response->frames) * sizeof(float));
        for (size_t r = 0; r < response->route_count; r++)
            for (size_t side = 0; side < CHANNELS; side++)
                if (response->routes[r].sides[side] == response->channels[c])
                    copy.routes[r].sides[side] = copy.channels[c];
    }
    return copy;
}

void response_free(Response *response) {
    for (size_t c = 0; c < COUNT(response->channels); c++)
        free(response->channels[c]);
    *response = (Response){0};
}
