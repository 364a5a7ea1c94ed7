#include "recording/denoise.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/rebuild.h"

#include <stdlib.h>

static const double FRAME_S = 0.01;

/// A band has died when it is this far below its own peak, or further still below the loudest band's.
static const double DEAD_DB = 60, MASKED_DB = 80;

/// A band outside these keeps a tail going only if it is this near the loudest, and has been seen to fall.
static const double LOWEST_HZ = 70, HIGHEST_HZ = 13000, OUTER_DB = 25, FALL_DB = 6;

static Analysis analyse(const Response *response, size_t split, Loss *loss) {
    Analysis analysis = {.split = split};
    const size_t bands = bands_below(response->top_hz, response->rate), count = response_channel_count(response);
    for (size_t c = 0; c < count; c++) {
        float *late = late_cut_side(response, response->channels[c], split);
        analysis.channels[c] = grid_of_samples(late, response->frames - split, response->rate, bands, FRAME_S);
        free(late);
    }
    analysis.smoothed = grid_new(bands, analysis.channels[0].frames, FRAME_S);
    for (size_t c = 0; c < count; c++)
        for (size_t i = 0; i < bands * analysis.smoothed.frames; i++)
            analysis.smoothed.cells[i] += analysis.channels[c].cells[i];
    floors_find(&analysis.smoothed, analysis.floors);
    *loss = loss_find(&analysis.smoothed, analysis.floors);
    analysis.sharp = grid_clone(&analysis.smoothed);
    grid_smooth(&analysis.sharp, 0.03, 1);
    grid_smooth(&analysis.smoothed, 0.03, 3);
    return analysis;
}

static void analysis_free(Analysis *analysis) {
    for (size_t c = 0; c < COUNT(analysis->channels); c++)
        free(analysis->channels[c].cells);
    free(analysis->sharp.cells);
    free(analysis->smoothed.cells);
}

static double highest_db(const PowerGrid *grid, size_t band, size_t from, size_t to) {
    float peak = 0;
    for (size_t t = from; t < to; t++)
        peak = fmaxf(peak, grid_row(grid, band)[t]);
    return power_to_db(peak);
}

/// The frame at which all bands have died.
static double find_end(const Analysis *analysis) {
    const PowerGrid *grid = &analysis->smoothed;
    double peaks_db[MAX_BANDS], loudest_db = -HUGE_VAL, end = 1;
    for (size_t b = 0; b < grid->bands; b++) {
        peaks_db[b] = highest_db(grid, b, 0, grid->frames);
        loudest_db = fmax(loudest_db, peaks_db[b]);
    }
    for (size_t b = 0; b < grid->bands; b++) {
        const Floor *floor = &analysis->floors[b];
        size_t alive = floor->found ? (size_t)floor->knee : grid->frames;
        const double last_db = floor->found ? floor->level_db : highest_db(grid, b, alive * 7 / 8, alive);
        const bool is_outer = band_hz(b) < LOWEST_HZ || band_hz(b) > HIGHEST_HZ;
        if (is_outer && (peaks_db[b] < loudest_db - OUTER_DB || last_db > peaks_db[b] - FALL_DB))
            continue;
        const double dead_db = fmax(peaks_db[b] - DEAD_DB, loudest_db - MASKED_DB);
        if (floor->found && floor->level_db > dead_db && !is_outer)
            end = fmax(end, floor->knee + (dead_db - floor->level_db) / floor->slope_db);
        while (alive > 0 && power_to_db(grid_row(grid, b)[alive - 1]) < dead_db)
            alive--;
        end = fmax(end, (double)alive);
    }
    return end;
}

static void fade_end(Response *response, size_t split) {
    for (size_t c = 0; c < response_channel_count(response); c++)
        late_fade_end(response->channels[c] + split, response->frames - split, response->rate);
}

/// Takes out the drift from frame `from` on, and fades the end.
static void settle(Response *response, size_t split, size_t from) {
    for (size_t c = 0; c < response_channel_count(response); c++)
        late_steady(response->channels[c], response->frames, from, response->rate);
    fade_end(response, split);
}

static void settle_end(Response *response, size_t split) {
    const size_t last = smaller(to_frames(LATE_STEADYING_S, response->rate), response->frames - split);
    settle(response, split, response->frames - last);
}

/// A response that ends on a hit, as a last echo or a reversed room does, gets silence for the fade to work on.
static Response with_room_to_fade(const Response *response, size_t split) {
    const size_t fade = to_frames(LATE_FADE_S, response->rate), span = smaller(fade, (response->frames - split) / 5);
    double last = 0, earlier = 0;
    for (size_t c = 0; c < response_channel_count(response); c++) {
        last += energy_of(response->channels[c] + response->frames - span, span);
        earlier += energy_of(response->channels[c] + response->frames - 5 * span, 4 * span);
    }
    const size_t longest = split + to_frames(MAX_TAIL_S, response->rate) - 1;
    return response_copy(response, smaller(response->frames + (last > earlier ? fade : 0), longest));
}

Response response_cleaned(const Response *response, size_t split, bool denoise, Loss *loss) {
    *loss = (Loss){0};
    if (!late_exists(response, split))
        return response_copy(response, response->frames);
    Response whole = with_room_to_fade(response, split);
    if (!denoise) {
        settle_end(&whole, split);
        return whole;
    }
    Analysis analysis = analyse(&whole, split, loss);
    bool is_noisy = false;
    for (size_t b = 0; b < analysis.smoothed.bands; b++)
        is_noisy |= analysis.floors[b].found;
    const size_t frames =
        split + to_frames(fmin(find_end(&analysis) * FRAME_S + LATE_FADE_S, MAX_TAIL_S - FRAME_S), whole.rate);
    Response clean = response_copy(&whole, is_noisy ? frames : smaller(frames, whole.frames));
    if (is_noisy) {
        settle(&whole, split, split); // drift would leak into every band of the transform
        for (size_t c = 0; c < response_channel_count(&whole); c += CHANNELS)
            rebuild_channels(&clean, &whole, &analysis, c);
        fade_end(&clean, split);
    } else {
        settle_end(&clean, split);
    }
    analysis_free(&analysis);
    response_free(&whole);
    return clean;
}
