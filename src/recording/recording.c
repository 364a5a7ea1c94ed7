// The file is read twice: first to survey it block by block, and then to keep what matters.
#include "recording/recording.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/source.h"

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

/// Returns the first channel that holds NaN or infinity, or the number of channels.
static size_t survey_block(Survey *survey, const Recording *recording, const double *block, size_t frames,
                           double *last) {
    for (size_t c = 0; c < recording->channel_count; c++) {
        Range range = {HUGE_VAL, -HUGE_VAL, 0};
        for (size_t n = 0; n < frames; n++) {
            const double sample = block[n * recording->file_channels + c];
            if (!isfinite(sample))
                return c;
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
    return recording->channel_count;
}

/// The most frames that the source may have. Returns false if it is known to have more.
static bool find_most_frames(const Source *source, size_t *most, Error *error) {
    const size_t limit = to_frames(MAX_FILE_S, source->files[0].rate);
    for (const SoundFile *file = source->files; file < source->files + source->count; file++) {
        if (file->frames > limit && file->frames != UNKNOWN_FRAMES)
            return sound_file_refuse_length(file, error);
        *most = larger(*most, smaller(file->frames, limit));
    }
    return true;
}

static bool survey_source(Survey *survey, Recording *recording, const RoomSettings *room, const Observer *observer,
                          Error *error) {
    Source source;
    if (!source_open(&source, room, error))
        return false;
    recording->rate = source.files[0].rate;
    recording->file_channels = source.channels;
    recording->channel_count = smaller(source.channels, MAX_RECORDED_CHANNELS);
    recording->marked_b_format = source.files[0].marked_b_format;
    recording->is_pair = source.count > 1;

    size_t most = 0, bad = 0;
    bool good = find_most_frames(&source, &most, error);
    survey->ranges = memory_zeroed(pieces(most, BLOCK), sizeof *survey->ranges);
    double *block = NEW(double, BLOCK * recording->file_channels), last[MAX_RECORDED_CHANNELS] = {0};
    for (size_t got = BLOCK; good && got == BLOCK && (got = source_read(&source, block, BLOCK)) > 0;) {
        if (survey->frames + got > most)
            good = sound_file_refuse_length(&source.files[source.files[0].position <= most], error);
        else if ((bad = survey_block(survey, recording, block, got, last)) < recording->channel_count)
            good = FAIL(error, "%s: holds NaN or infinity near %.2f s", source_file_of(&source, bad)->name,
                        (double)survey->frames / recording->rate);
        else if (survey->blocks % 256 == 0 && !observer_carry_on(observer, (double)survey->frames / (double)most))
            good = FAIL(error, "%s: no longer wanted", room->source);
    }
    for (size_t f = 0; f < source.count; f++)
        good = good && sound_file_check_end(&source.files[f], observer, error);
    free(block);
    source_close(&source);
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

static bool keep_samples(Recording *recording, const Survey *survey, size_t start, const RoomSettings *room,
                         Error *error) {
    Source source;
    if (!source_open(&source, room, error))
        return false;
    for (size_t c = 0; c < recording->channel_count; c++)
        recording->channels[c] = NEW(float, recording->frames);
    double *block = NEW(double, BLOCK * recording->file_channels);
    size_t at = 0;
    const size_t end = source.channels == recording->file_channels ? start + recording->frames : 0;
    for (size_t got = 0; at < end && (got = source_read(&source, block, BLOCK)) > 0; at += got)
        for (size_t n = larger(at, start); n < smaller(at + got, end); n++)
            for (size_t c = 0; c < recording->channel_count; c++) {
                const double sample = block[(n - at) * recording->file_channels + c];
                const bool is_padding = n < survey->first_change && survey->first_change > 1;
                const double scaled = clamp((sample / 2 - survey->offsets[c] / 2) / survey->peak, -1, 1);
                recording->channels[c][n - start] = is_padding || fabs(scaled) < 1e-12 ? 0 : (float)scaled;
            }
    free(block);
    source_close(&source);
    return (end > 0 && at >= end) || FAIL(error, "%s: changed while it was read", room->source);
}

bool recording_read(Recording *recording, const RoomSettings *room, double longest_s, const Observer *observer,
                    Error *error) {
    *recording = (Recording){0};
    const char *path = room->source;
    Survey survey = {.first_change = SIZE_MAX};
    bool good = survey_source(&survey, recording, room, observer, error);
    if (good && survey.last_change > 0)
        find_levels(&survey, recording);
    if (good && !(survey.peak > 0))
        good = FAIL(error, "%s: is silent", path);
    const size_t first = good ? choose_frames(recording, &survey, room->start_ms, longest_s) : 0;
    if (good && recording->frames == 0)
        good = FAIL(error, "%s: start = %g is past its last sound, at %.0f ms", path, room->start_ms,
                    1000 * (double)survey.last_change / recording->rate);
    good = good && keep_samples(recording, &survey, first, room, error);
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
