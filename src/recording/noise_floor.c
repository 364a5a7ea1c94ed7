#include "recording/noise_floor.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"

#include <stdlib.h>

static const double LEAST_DROP_DB = 15;  ///< of the whole response, before a level stretch can be noise
static const double LEVEL_DB = 4;        ///< a stretch that falls by less than this is level ...
static const double EXPECTED_DB = 20;    ///< ... if the decay before it would have fallen by this much
static const double SHORTEST_S = 0.15;   ///< it lasts at least this long, and for half of what is left ...
static const double ENOUGH_S = 1.5;      ///< ... unless that is more than this, as a fade-out may follow
static const double ECHO_DB = 9;         ///< what rises so far above the stretch later on is not noise
static const double KNEE_DB = 7;         ///< a band is trusted down to this far above its floor
static const double SLOPE_RANGE_DB = 18; ///< the last so much of its decay gives the slope
static const double SLOWEST_DB_S = 1.5;  ///< noise may sag by so much a second; what surely falls faster is a decay
static const double GONE_DB = 50;        ///< unless it is this far down
static const double DEAD_DB = 40;        ///< a band that has fallen this far before a burst needs no level stretch

static const double SMOOTHING_S = 0.03, SMOOTHING_CYCLES = 6;

static const Floor NO_FLOOR = {0};

/// One band's level over time.
typedef struct {
    size_t count;
    double *db;     ///< lightly smoothed
    double *latest; ///< the highest level from each frame on
    size_t peak;
    double memory; ///< levels so many frames apart are independent
} Levels;

/// Of the first `count` frames.
static Levels levels_of(const PowerGrid *smoothed, size_t band, size_t count) {
    const double memory_s = fmax(SMOOTHING_S, SMOOTHING_CYCLES / (BAND_WIDTH * band_hz(band)));
    Levels levels = {count, NEW(double, count), NEW(double, count), 0, memory_s / smoothed->frame_s};
    for (size_t t = levels.count; t-- > 0;) {
        levels.db[t] = power_to_db(grid_row(smoothed, band)[t]);
        levels.latest[t] = t + 1 < levels.count ? fmax(levels.db[t], levels.latest[t + 1]) : levels.db[t];
    }
    while (levels.db[levels.peak] < levels.latest[0])
        levels.peak++;
    return levels;
}

static void levels_free(Levels *levels) {
    free(levels->db);
    free(levels->latest);
}

/// The frame from which the band stays below `db`.
static size_t falls_below(const Levels *levels, double db) {
    size_t t = 0;
    while (t < levels->count && levels->latest[t] >= db)
        t++;
    return t;
}

/// How the response as a whole decays, by the median of its middle bands.
typedef struct {
    double frame_s;
    size_t decayed;   ///< the frame by which it has fallen LEAST_DROP_DB
    double pace;      ///< dB per frame
    size_t last_echo; ///< the top of its last rise out of a lull; 0 if there is none
    size_t fade;      ///< where the file's fade-out starts, or its end
} Trend;

/// Whether `count` levels fall faster than noise sags, by `errors` standard errors of their slope.
static bool surely_falls(const Levels *levels, size_t start, size_t count, double errors, double frame_s) {
    const Line line = line_fit(levels->db + start, count);
    double scatter = 0;
    for (size_t t = 0; t < count; t++)
        scatter += square(levels->db[start + t] - line.start - line.slope * (double)t) / (double)count;
    const double doubt = sqrt(12 * scatter * levels->memory / pow((double)count, 3));
    return -line.slope > SLOWEST_DB_S * frame_s + errors * doubt && -line.slope * (double)count > LEVEL_DB / 2;
}

/// A slow decay can look level for a while, or just before the file ends, but not over longer times.
static bool goes_on_falling(const Levels *levels, size_t start, size_t seen, double floor_db, double errors,
                            const Trend *trend) {
    const size_t end = smaller(trend->fade, levels->count);
    for (size_t count = seen; start + count < end; count *= 2)
        if (surely_falls(levels, start, count, errors, trend->frame_s))
            return true;
    const size_t near = smaller(start, falls_below(levels, floor_db + LEVEL_DB * 3 / 4));
    return near + 2 < end && surely_falls(levels, near, end - near, errors, trend->frame_s);
}

/// The level of the first stretch that is level. `leniency` multiplies how much it may fall, and rise again.
static bool find_level_stretch(const Levels *levels, const Trend *trend, double leniency, double errors,
                               double *floor_db) {
    const size_t shortest = (size_t)(SHORTEST_S / trend->frame_s), step = larger(levels->count / 100, 1);
    // A band that has itself fallen far need not wait for the others.
    const size_t earliest = smaller(trend->decayed, falls_below(levels, levels->latest[0] - 2 * LEAST_DROP_DB));
    for (size_t start = earliest; start + shortest <= levels->count; start += step) {
        const double fallen = levels->latest[0] - levels->latest[start];
        const size_t since = start - smaller(start, falls_below(levels, levels->latest[start] + SLOPE_RANGE_DB));
        const double pace =
            fallen > 2 * LEVEL_DB ? fmin(fallen, SLOPE_RANGE_DB) / (double)larger(since, 1) : trend->pace;
        const size_t left = levels->count - start, share = smaller(left / 2, (size_t)(ENOUGH_S / trend->frame_s));
        const size_t length = larger(larger(shortest, share), (size_t)(EXPECTED_DB / pace)),
                     seen = smaller(length, left);
        const Line line = line_fit(levels->db + start, seen);
        *floor_db = line.start + line.slope * (double)seen / 2;
        // Where the file ends sooner, half of that length will do.
        if (2 * seen >= length && -line.slope * (double)length < leniency * LEVEL_DB &&
            levels->latest[start] < *floor_db + leniency * ECHO_DB) {
            if (*floor_db > levels->latest[0] - GONE_DB &&
                goes_on_falling(levels, start, seen, *floor_db, errors, trend))
                continue;
            *floor_db = fmax(*floor_db, levels->latest[start] - KNEE_DB + 0.1); // so that the knee comes before it
            return true;
        }
    }
    return false;
}

/// `above` is the next band's floor.
static Floor extrapolate(const Levels *levels, double floor_db, const Trend *trend, const Floor *above) {
    // A band whose echo is hidden in its noise has had that echo all the same.
    const size_t knee = larger(falls_below(levels, floor_db + KNEE_DB), smaller(trend->last_echo, levels->count));
    const double pace = trend->pace;
    // Go back up the last decay, but not over its top: an earlier one may lie beyond.
    size_t first = knee;
    for (size_t t = knee; t-- > levels->peak && levels->db[t] > levels->latest[t] - ECHO_DB;) {
        first = levels->db[t] >= levels->latest[t] ? t : first;
        if (levels->db[t] > floor_db + KNEE_DB + SLOPE_RANGE_DB)
            break;
    }
    Floor floor = {true, (double)knee, fmin(floor_db + KNEE_DB, levels->latest[knee - (knee > 0)]), -pace};
    if (above->found)
        floor.slope_db = fmin(floor.slope_db, above->slope_db);
    if (knee < first + 2 || levels->db[first] < floor_db + KNEE_DB + 2 * LEVEL_DB)
        return floor; // it hardly rises above its noise, so it follows the other bands
    double *clean = NEW(double, knee - first);
    for (size_t t = first; t < knee; t++)
        clean[t - first] = power_to_db(fmax(db_to_power(levels->db[t]) - db_to_power(floor_db), db_to_power(floor_db)));
    const Line line = line_fit(clean, knee - first);
    free(clean);
    floor.slope_db = fmin(line.slope, -pace / 8);
    if (above->found && (double)(knee - first) < levels->memory) // all that was measured is the smoothing
        floor.slope_db = fmin(floor.slope_db, above->slope_db);
    floor.level_db = fmin(line.start + line.slope * (double)(knee - first), floor.level_db);
    return floor;
}

static size_t find_last_echo(const Levels *levels) {
    size_t top = 0;
    for (size_t t = 0; t < levels->count && levels->latest[t] > levels->latest[0] - 2 * LEAST_DROP_DB; t++)
        if (t > levels->peak && levels->db[t] < levels->latest[t] - ECHO_DB)
            top = falls_below(levels, levels->latest[t]) - 1;
    return top;
}

/// A decay, and a decay into noise, never bend downwards. A fade-out does, in all bands at once.
static size_t find_fade(const PowerGrid *smoothed) {
    const double least_bend_db = 1;
    const size_t lowest = (size_t)band_at(401), first = smoothed->frames / 2;
    double *mean = NEW(double, smoothed->frames);
    for (size_t b = lowest; b < smoothed->bands; b++)
        for (size_t t = first; t < smoothed->frames; t++)
            mean[t] += power_to_db(grid_row(smoothed, b)[t]) / (double)(smoothed->bands - lowest);
    size_t last = smoothed->frames - 1;
    for (size_t end = smoothed->frames; last < end;) {
        end = last;
        double highest = least_bend_db;
        for (size_t t = first + 1; t < end; t++) {
            const double bend = mean[t] - blend(mean[first], mean[end], (double)(t - first) / (double)(end - first));
            last = bend > highest ? t : last;
            highest = fmax(highest, bend);
        }
    }
    free(mean);
    return last + 1;
}

static bool is_middle_band(size_t band) {
    return band_hz(band) > 190 && band_hz(band) < 6500;
}

static Trend find_trend(const Levels *levels, const PowerGrid *grid) {
    double dropped_at[MAX_BANDS] = {0}, drop_times[MAX_BANDS] = {0}, echoes[MAX_BANDS] = {0};
    size_t voters = 0;
    for (size_t b = (size_t)band_at(201); b < grid->bands && is_middle_band(b); b++, voters++) {
        const double peak_db = levels[b].latest[0];
        echoes[voters] = (double)find_last_echo(&levels[b]);
        dropped_at[voters] = (double)falls_below(&levels[b], peak_db - LEAST_DROP_DB);
        drop_times[voters] = dropped_at[voters] - (double)falls_below(&levels[b], peak_db - LEAST_DROP_DB / 3);
    }
    return (Trend){grid->frame_s, (size_t)median(dropped_at, voters),
                   LEAST_DROP_DB * 2 / 3 / fmax(median(drop_times, voters), 1), (size_t)median(echoes, voters),
                   find_fade(grid)};
}

/// The end of the first lull, of `shortest` frames and a quarter of the time so far, that is followed by something
/// louder, but not louder than `most_db`. The band's end if there is none.
static size_t find_burst(const Levels *levels, size_t shortest, double most_db) {
    const double rise_db = 5;
    const size_t step = larger(levels->count / 200, 1);
    for (size_t t = falls_below(levels, most_db) + shortest; t < levels->count; t += step) {
        double lull_db = -HUGE_VAL;
        for (size_t i = t - larger(shortest, t / 4); i < t; i++)
            lull_db = fmax(lull_db, levels->db[i]);
        if (levels->latest[t] <= lull_db + rise_db)
            continue;
        size_t end = t;
        while (levels->db[end] <= lull_db + rise_db / 2)
            end++;
        return larger(t, end - smaller(end, (size_t)levels->memory));
    }
    return levels->count;
}

/// Ends each band before the bursts that a sweep's distortion leaves late in a file. They are faint, and come after a
/// longer lull than any echo did. Those that leave the low middle alone are no echoes, and may be louder.
static void drop_bursts(Levels *levels, const PowerGrid *smoothed, const Trend *trend) {
    const double lull_s = 0.5, faint_db = 30, treble_lull_s = 0.3, treble_faint_db = 6, treble_hz = 1900;
    double loudest_db = -HUGE_VAL;
    for (size_t b = (size_t)band_at(101); b < smoothed->bands; b++)
        loudest_db = fmax(loudest_db, levels[b].latest[0]);
    const size_t lull = larger((size_t)(lull_s / trend->frame_s), trend->last_echo);
    const size_t treble_lull = (size_t)(treble_lull_s / trend->frame_s);
    size_t voters = 0, calm = 0;
    for (size_t b = (size_t)band_at(401); band_hz(b) < treble_hz; b++, voters++)
        calm += levels[b].latest[0] > loudest_db - faint_db && find_last_echo(&levels[b]) == 0;
    for (size_t b = 0; b < smoothed->bands; b++) {
        const bool is_alone = band_hz(b) > treble_hz && 2 * calm > voters;
        const double most_db = loudest_db - (is_alone ? treble_faint_db : faint_db);
        for (size_t count = 0;
             (count = find_burst(&levels[b], is_alone ? treble_lull : lull, most_db)) < levels[b].count;) {
            levels_free(&levels[b]);
            levels[b] = levels_of(smoothed, b, count);
        }
    }
}

/// Looks for a floor in each band that has none yet. Returns how many of the steady bands, from 400 Hz up, have one.
static size_t search(const Levels *levels, size_t bands, const Trend *trend, double leniency, Floor *floors) {
    size_t steady = 0;
    for (size_t b = bands; b-- > 0;) {
        double floor_db = 0;
        const Floor *above = b + 1 < bands ? &floors[b + 1] : &NO_FLOOR;
        // A narrow band's slope is never sure, so it takes little to believe that it decays as its neighbour does.
        const double errors = above->found || b + 1 == bands ? 2 : 0.5;
        if (!floors[b].found && find_level_stretch(&levels[b], trend, leniency, errors, &floor_db))
            floors[b] = extrapolate(&levels[b], floor_db, trend, above);
        steady += floors[b].found && band_hz(b) > 390;
    }
    return steady;
}

void floors_find(const PowerGrid *grid, Floor floors[MAX_BANDS]) {
    PowerGrid smoothed = grid_clone(grid);
    grid_smooth(&smoothed, SMOOTHING_S, SMOOTHING_CYCLES);
    Levels levels[MAX_BANDS] = {{0}};
    for (size_t b = 0; b < grid->bands; b++) {
        levels[b] = levels_of(&smoothed, b, grid->frames);
        floors[b] = NO_FLOOR;
    }
    Trend trend = find_trend(levels, &smoothed);
    drop_bursts(levels, &smoothed, &trend);
    trend = find_trend(levels, &smoothed);
    const size_t steady = trend.decayed < grid->frames ? search(levels, grid->bands, &trend, 1, floors) : 0;
    // Narrow bands wander. Where most others show noise they get the benefit of the doubt; where none does, a level
    // stretch in a short file is only their luck.
    if (steady >= (grid->bands - (size_t)band_at(401)) / 2)
        search(levels, grid->bands, &trend, 2, floors);
    for (size_t b = 0; b < grid->bands; b++) {
        const bool is_short = ((double)grid->frames - floors[b].knee) * grid->frame_s < ENOUGH_S / 2;
        floors[b].found &= !(steady < 3 && is_short);
        const double last_db = levels[b].db[levels[b].count - 1];
        if (!floors[b].found && levels[b].count < grid->frames && last_db < levels[b].latest[0] - DEAD_DB)
            floors[b] = extrapolate(&levels[b], last_db, &trend, &NO_FLOOR);
        levels_free(&levels[b]);
    }
    free(smoothed.cells);
}
