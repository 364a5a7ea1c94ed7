// The file is read twice: first to survey it block by block, and then to keep what matters.
#include "recording/recording.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/sound_file.h"

#include <stdlib.h>

enum { BLOCK = 256 };

/// Kept before the onset, so that resampling sees the whole first pulse.
static const double LEAD_S = 0.02;

typedef struct {
    double low, high, mean;
} Range;

typedef struct {
    size_t frames, blocks;
    size_t first_change, last_change; ///< the frames before and after these are constant
    Range (*ranges)[MAX_RECORDED_CHANNELS];
    double offsets[MAX_RECORDED_CHANNELS];
    double peak;
} Survey;

static bool survey_block(Survey *survey, const Recording *recording, const double *block, size_t frames, double *last) {
    for (size_t c = 0; c < recording->channel_count; c++) {
        Range range = {HUGE_VAL, -HUGE_VAL, 0};
        for (size_t n = 0; n < frames; n++) {
            const double sample = block[n * recording->file_channels + c];
            if (!isfinite(sample))
                return false;
            range.low = sample < range.low ? sample : range.low;
            range.high = sample > range.high ? sample : range.high;
            range.mean += sample / (double)frames;
            if (survey->frames + n > 0 && sample != last[c]) {
                survey->first_change = smaller(survey->first_change, survey->frames + n);
                survey->last_change = larger(survey->last_change, survey->frames + n);
            }
            last[c] = sample;
        }
        survey->ranges[survey->blocks][c] = range;
    }
    survey->blocks++;
    survey->frames += frames;
    return true;
}

static bool too_long(const char *path, Error *error) {
    return FAIL(error, "%s: is longer than %.0f minutes, too long for an impulse response", path, MAX_FILE_S / 60);
}

static bool survey_file(Survey *survey, Recording *recording, const char *path, const Observer *observer,
                        Error *error) {
    SF_INFO info;
    SNDFILE *file = sound_file_open(path, &info, error);
    if (!file)
        return false;
    recording->rate = info.samplerate;
    recording->file_channels = (size_t)info.channels;
    recording->channel_count = smaller(recording->file_channels, MAX_RECORDED_CHANNELS);
    recording->marked_b_format = sf_command(file, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT;

    const size_t limit = to_frames(MAX_FILE_S, recording->rate), most = smaller((size_t)info.frames, limit);
    bool good = (size_t)info.frames <= limit || info.frames == SF_COUNT_MAX || too_long(path, error);
    survey->ranges = memory_zeroed(good ? pieces(most, BLOCK) : 0, sizeof *survey->ranges);
    double *block = NEW(double, BLOCK * recording->file_channels), last[MAX_RECORDED_CHANNELS] = {0};
    for (sf_count_t got = BLOCK; good && got == BLOCK && (got = sf_readf_double(file, block, BLOCK)) > 0;) {
        if (survey->frames + (size_t)got > most)
            good = too_long(path, error);
        else if (!survey_block(survey, recording, block, (size_t)got, last))
            good = FAIL(error, "%s: holds NaN or infinity near %.2f s", path, (double)survey->frames / recording->rate);
        else if (survey->blocks % 256 == 0 && !observer_carry_on(observer, (double)survey->frames / (double)most))
            good = FAIL(error, "%s: no longer wanted", path);
    }
    good = good && sound_file_check_end(file, &info, survey->frames, path, error);
    free(block);
    sf_close(file);
    return good;
}

/// A channel's DC offset: what most blocks agree on. Constant padding has no say, as it may have been added later.
static double find_offset(const Survey *survey, size_t channel) {
    const size_t first = survey->first_change / BLOCK, count = survey->last_change / BLOCK + 1 - first;
    if (count < 8) { // too short to tell, unless it rests at one level after its sound
        const Range *last = &survey->ranges[survey->blocks - 1][channel];
        return last->low == last->high ? last->low : 0;
    }
    double *means = NEW(double, count);
    for (size_t i = 0; i < count; i++)
        means[i] = survey->ranges[first + i][channel].mean;
    const double offset = median(means, count);
    for (size_t i = 0; i < count; i++)
        means[i] = fabs(means[i] - offset);
    const double doubt = median(means, count);
    free(means);
    return fabs(offset) > doubt ? offset : 0;
}

static double block_peak(const Survey *survey, size_t block, size_t channel_count) {
    double peak = 0;
    for (size_t c = 0; c < channel_count; c++) {
        const Range *range = &survey->ranges[block][c];
        peak = fmax(peak, fmax(range->high / 2 - survey->offsets[c] / 2, survey->offsets[c] / 2 - range->low / 2));
    }
    return peak; // halved, so that the largest doubles do not overflow
}

static void find_levels(Survey *survey, const Recording *recording) {
    for (size_t c = 0; c < recording->channel_count; c++)
        survey->offsets[c] = find_offset(survey, c);
    for (size_t block = (survey->first_change - 1) / BLOCK; block <= survey->last_change / BLOCK; block++)
        survey->peak = fmax(survey->peak, block_peak(survey, block, recording->channel_count));
}

/// The first frame of the first block that has `share` of the peak.
static size_t first_reaching(const Survey *survey, const Recording *recording, double share) {
    size_t block = (survey->first_change - 1) / BLOCK;
    while (block_peak(survey, block, recording->channel_count) < share * survey->peak)
        block++;
    return block * BLOCK;
}

/// Sets how many frames to keep, and returns the first. A swell starts long before it is loud, and a response may
/// come long after its ghost.
static size_t choose_frames(Recording *recording, const Survey *survey, double start_ms, double longest_s) {
    const size_t longest = to_frames(longest_s, recording->rate), loud = first_reaching(survey, recording, 0.1);
    size_t earliest = larger(survey->first_change - 1, loud - smaller(loud, longest));
    size_t latest = smaller(first_reaching(survey, recording, 0.5), loud + longest) + BLOCK;
    if (start_ms >= 0)
        earliest = latest = to_frames(start_ms / 1000, recording->rate);
    const bool ends_in_sound = survey->last_change + 1 == survey->frames;
    const size_t end = smaller(ends_in_sound ? survey->frames : survey->last_change, latest + longest);
    const size_t first = earliest - smaller(earliest, to_frames(LEAD_S, recording->rate));
    recording->frames = earliest < end ? end - first : 0;
    recording->offset_s = (double)first / recording->rate;
    return first;
}

static bool keep_samples(Recording *recording, const Survey *survey, size_t start, const char *path, Error *error) {
    SF_INFO info;
    SNDFILE *file = sound_file_open(path, &info, error);
    if (!file)
        return false;
    for (size_t c = 0; c < recording->channel_count; c++)
        recording->channels[c] = NEW(float, recording->frames);
    double *block = NEW(double, BLOCK * recording->file_channels);
    size_t at = 0;
    const size_t end = (size_t)info.channels == recording->file_channels ? start + recording->frames : 0;
    for (sf_count_t got = 0; at < end && (got = sf_readf_double(file, block, BLOCK)) > 0; at += (size_t)got)
        for (size_t n = larger(at, start); n < smaller(at + (size_t)got, end); n++)
            for (size_t c = 0; c < recording->channel_count; c++) {
                const double sample = block[(n - at) * recording->file_channels + c];
                const bool is_padding = n < survey->first_change && survey->first_change > 1;
                const double scaled = clamp((sample / 2 - survey->offsets[c] / 2) / survey->peak, -1, 1);
                recording->channels[c][n - start] = is_padding || fabs(scaled) < 1e-12 ? 0 : (float)scaled;
            }
    free(block);
    sf_close(file);
    return (end > 0 && at >= end) || FAIL(error, "%s: changed while it was read", path);
}

bool recording_read(Recording *recording, const RoomSettings *room, double longest_s, const Observer *observer,
                    Error *error) {
    *recording = (Recording){0};
    const char *path = room->source;
    Survey survey = {.first_change = SIZE_MAX};
    bool good = survey_file(&survey, recording, path, observer, error);
    if (good && survey.last_change > 0)
        find_levels(&survey, recording);
    if (good && !(survey.peak > 0))
        good = FAIL(error, "%s: is silent", path);
    const size_t first = good ? choose_frames(recording, &survey, room->start_ms, longest_s) : 0;
    if (good && recording->frames == 0)
        good = FAIL(error, "%s: start = %g is past its last sound, at %.0f ms", path, room->start_ms,
                    1000 * (double)survey.last_change / recording->rate);
    good = good && keep_samples(recording, &survey, first, path, error);
    free(survey.ranges);
    if (!good)
        recording_free(recording);
    return good;
}

void recording_free(Recording *recording) {
    for (size_t c = 0; c < MAX_RECORDED_CHANNELS; c++) {
        free(recording->channels[c]);
        recording->channels[c] = NULL;
    }
}
