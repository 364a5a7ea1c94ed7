#include "recording/noise_floor.h"

#include "base/memory.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "recording/bursts.h"

#include <stdlib.h>
#include <string.h>

static const double LEVEL_DB = 4;        ///< a stretch that falls by less than this is level ...
static const double EXPECTED_DB = 20;    ///< ... if the decay before it would have fallen by this much
static const double SHORTEST_S = 0.15;   ///< it lasts at least this long, and for half of what is left ...
static const double ENOUGH_S = 1.5;      ///< ... unless that is more than this, as a fade-out may follow
static const double KNEE_DB = 7;         ///< a band is trusted down to this far above its floor
static const double SLOPE_RANGE_DB = 18; ///< the last so much of its decay gives the slope
static const double SLOWEST_DB_S = 1.5;  ///< noise may sag by so much a second; what surely falls faster is a decay
static const double GONE_DB = 50;        ///< unless it is this far down
static const double DEAD_DB = 40;        ///< a band that has fallen this far before a burst needs no level stretch

static const Floor NO_FLOOR = {0};

/// In dB per frame.
typedef struct {
    double pace, error; ///< how fast levels fall, and the standard error of that
} Fall;

static Fall fall_of(const Levels *levels, size_t start, size_t count) {
    const Line line = line_fit(levels->db + start, count);
    double scatter = 0;
    for (size_t t = 0; t < count; t++)
        scatter += square(levels->db[start + t] - line.start - line.slope * (double)t) / (double)count;
    return (Fall){-line.slope, sqrt(12 * scatter * levels->memory / pow((double)count, 3))};
}

/// Whether `count` levels fall faster than noise sags, by `errors` standard errors of their slope.
static bool surely_falls(const Levels *levels, size_t start, size_t count, double errors, double frame_s) {
    const Fall fall = fall_of(levels, start, count);
    return fall.pace > SLOWEST_DB_S * frame_s + errors * fall.error && fall.pace * (double)count > LEVEL_DB / 2;
}

/// A slow decay can look level for a while, or just before the file ends, but not over longer times.
static bool goes_on_falling(const Levels *levels, size_t start, size_t seen, double floor_db, double errors,
                            const Trend *trend) {
    const size_t end = smaller(trend->fade, levels->count);
    for (size_t count = seen; start + count < end; count *= 2)
        if (surely_falls(levels, start, count, errors, trend->frame_s))
            return true;
    const size_t near = smaller(start, levels_fall_below(levels, floor_db + LEVEL_DB * 3 / 4));
    return near + 2 < end && surely_falls(levels, near, end - near, errors, trend->frame_s);
}

/// Noise is there all the time, so what rises far out of a lull is not the floor, however level its top is.
static bool swells(const Levels *levels, size_t from) {
    return levels->latest[from] > levels->latest[0] - GONE_DB && levels_swell(levels, from) > 0;
}

/// What a stretch must be like to count as a floor.
typedef struct {
    double leniency; ///< multiplies how much it may fall, and rise again
    double errors;   ///< a fall is believed beyond so many standard errors
    bool may_swell;  ///< as rumble does
} Proof;

/// The level of the first stretch that is level.
static bool find_level_stretch(const Levels *levels, const Trend *trend, Proof proof, double *floor_db) {
    const size_t shortest = (size_t)(SHORTEST_S / trend->frame_s), step = larger(levels->count / 100, 1);
    // A band that has itself fallen far need not wait for the others.
    const size_t earliest = smaller(trend->decayed, levels_fall_below(levels, levels->latest[0] - 2 * LEAST_DROP_DB));
    for (size_t start = earliest; start + shortest <= levels->count; start += step) {
        const double fallen = levels->latest[0] - levels->latest[start];
        const size_t since = start - smaller(start, levels_fall_below(levels, levels->latest[start] + SLOPE_RANGE_DB));
        const double pace =
            fallen > 2 * LEVEL_DB ? fmin(fallen, SLOPE_RANGE_DB) / (double)larger(since, 1) : trend->pace;
        const size_t left = levels->count - start, share = smaller(left / 2, (size_t)(ENOUGH_S / trend->frame_s));
        const size_t length = larger(larger(shortest, share), (size_t)(EXPECTED_DB / pace)),
                     seen = smaller(length, left);
        const Line line = line_fit(levels->db + start, seen);
        *floor_db = line.start + line.slope * (double)seen / 2;
        // Where the file ends sooner, half of that length will do.
        if (2 * seen >= length && -line.slope * (double)length < proof.leniency * LEVEL_DB &&
            levels->latest[start] < *floor_db + proof.leniency * ECHO_DB &&
            (proof.may_swell || !swells(levels, start))) {
            if (*floor_db > levels->latest[0] - GONE_DB &&
                goes_on_falling(levels, start, seen, *floor_db, proof.errors, trend))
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
    const size_t knee = larger(levels_fall_below(levels, floor_db + KNEE_DB), smaller(trend->last_echo, levels->count));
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
    // A narrow band gives few independent levels, and its smoothing flattens them.
    const double trust = (double)(knee - first) / ((double)(knee - first) + 3 * levels->memory);
    if (above->found)
        floor.slope_db = fmin(floor.slope_db, blend(above->slope_db, floor.slope_db, trust));
    floor.level_db = fmin(line.start + line.slope * (double)(knee - first), floor.level_db);
    return floor;
}

/// Looks for a floor in each band that has none yet. Returns how many of the steady bands, from 400 Hz up, have one.
static size_t search(const Levels *levels, size_t bands, const Trend *trend, double leniency, Floor *floors) {
    size_t steady = 0;
    for (size_t b = bands; b-- > 0;) {
        double floor_db = 0;
        const Floor *above = b + 1 < bands ? &floors[b + 1] : &NO_FLOOR;
        // A narrow band's slope is never sure, so it takes little to believe that it decays as its neighbour does.
        const bool follows = b + 2 < bands && !above->found && !floors[b + 2].found;
        const Proof proof = {leniency, follows ? 0.5 : 2, !follows && band_hz(b) < STEADY_HZ};
        if (!floors[b].found && find_level_stretch(&levels[b], trend, proof, &floor_db))
            floors[b] = extrapolate(&levels[b], floor_db, trend, above);
        steady += floors[b].found && band_hz(b) > STEADY_HZ;
    }
    return steady;
}

static double mean_db(const Levels *levels, size_t from, size_t to) {
    double sum = 0;
    for (size_t t = from; t < to; t++)
        sum += levels->db[t];
    return sum / (double)(to - from);
}

/// The nearest band with a floor, at most two steps away; `band` itself if there is none.
static size_t noisy_neighbour(const Floor *floors, size_t bands, size_t band, int step) {
    for (size_t b = band + (size_t)step, tries = 0; b < bands && tries < 2; b += (size_t)step, tries++)
        if (floors[b].found)
            return b;
    return band;
}

/// Noise that comes and goes is never level. But a band between two with floors, that ends up no louder than they do,
/// has one too.
static void fill_gaps(const Levels *levels, size_t bands, const Trend *trend, Floor *floors) {
    Floor sure[MAX_BANDS];
    memcpy(sure, floors, bands * sizeof *sure);
    for (size_t b = 0; b < bands; b++) {
        const size_t below = noisy_neighbour(sure, bands, b, -1), above = noisy_neighbour(sure, bands, b, 1);
        if (sure[b].found || above == b || (below == b && b > 1))
            continue;
        const size_t end =
            smaller(smaller(levels[b].count, trend->fade), smaller(levels[below].count, levels[above].count));
        const size_t knee = (size_t)fmax(sure[below].knee, sure[above].knee), from = (knee + end) / 2;
        const bool is_alone = above - below <= 2; // a swell takes more than one band
        if (from >= end || (!is_alone && band_hz(b) > STEADY_HZ && swells(&levels[b], knee)))
            continue;
        const double floor_db = mean_db(&levels[b], from, end);
        const double beside_db =
            fmax(below == b ? -HUGE_VAL : mean_db(&levels[below], from, end), mean_db(&levels[above], from, end));
        if (floor_db < beside_db + KNEE_DB && !surely_falls(&levels[b], knee, end - knee, 2, trend->frame_s))
            floors[b] =
                extrapolate(&levels[b], fmax(floor_db, levels[b].latest[from] - KNEE_DB + 0.1), trend, &sure[above]);
    }
}

/// A low band is too narrow to tell a slow decay from a floor. Where the middle bands decay to the end, it has no floor
/// unless it is clearly louder than they are, or clearly falls less.
static void spare_slow_bass(const Levels *levels, const Trend *trend, Floor *floors) {
    const size_t first = (size_t)band_at(630), last = (size_t)band_at(1300);
    size_t guide = 0, decaying = 0;
    for (size_t b = last; b >= first; b--)
        if (!floors[b].found) {
            guide = b;
            decaying++;
        }
    for (size_t b = 0; 2 * decaying > last + 1 - first && b < guide; b++) {
        const size_t end = smaller(trend->fade, smaller(levels[b].count, levels[guide].count));
        const size_t from = (size_t)floors[b].knee + (size_t)levels[b].memory;
        if (!floors[b].found || from + 2 >= end || !surely_falls(&levels[guide], from, end - from, 2, trend->frame_s))
            continue;
        const Fall own = fall_of(&levels[b], from, end - from), guides = fall_of(&levels[guide], from, end - from);
        const double risen_db = mean_db(&levels[b], from, end) - levels[b].latest[0] -
                                (mean_db(&levels[guide], from, end) - levels[guide].latest[0]);
        floors[b].found = risen_db > ECHO_DB || own.pace < guides.pace - 3 * own.error - SLOWEST_DB_S * trend->frame_s;
    }
}

void floors_find(const PowerGrid *grid, Floor floors[MAX_BANDS]) {
    const PowerGrid smoothed = levels_smooth(grid);
    Levels levels[MAX_BANDS] = {{0}};
    for (size_t b = 0; b < grid->bands; b++) {
        levels[b] = levels_of(&smoothed, b, grid->frames);
        floors[b] = NO_FLOOR;
    }
    Trend trend = trend_of(levels, &smoothed);
    bursts_drop(levels, &smoothed, &trend);
    trend = trend_of(levels, &smoothed);
    const size_t steady = trend.decayed < grid->frames ? search(levels, grid->bands, &trend, 1, floors) : 0;
    // Narrow bands wander. Where most others show noise they get the benefit of the doubt; where none does, a level
    // stretch in a short file is only their luck.
    if (steady >= (grid->bands - (size_t)band_at(401)) / 2) {
        search(levels, grid->bands, &trend, 2, floors);
        fill_gaps(levels, grid->bands, &trend, floors);
    }
    spare_slow_bass(levels, &trend, floors);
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
