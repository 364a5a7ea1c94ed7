#include "settings/taper.h"

#include "base/memory.h"
#include "dsp/units.h"

#include <math.h>

/// Evenly spaced along the fader.
static const double level_marks_db[] = {OFF_DB, -50, -36, -24, -15, -7, 0, 6, 12};

/// From a sixty-fourth note to two bars, with the usual triplets and dotted notes.
static const double note_beats[] = {0,    1.0 / 16, 1.0 / 8, 1.0 / 6, 0.25, 1.0 / 3, 0.375, 0.5, 2.0 / 3,
                                    0.75, 1,        1.5,     2,       3,    4,       6,     8};

/// The travel that is kept for a tempo or a decay of 0.
static const double ZERO_TRAVEL = 0.02;

/// A meter spans 60 dB. Its last 3 dB stand for all that is lower.
static const double meter_travels[] = {0, 0.05, 1}, meter_marks_db[] = {OFF_DB, -57, 0};

/// The fractional place of `value` in a rising list.
static double place_in(const double *marks, size_t count, double value) {
    size_t below = 0;
    while (below + 2 < count && marks[below + 1] <= value)
        below++;
    return (double)below + (value - marks[below]) / (marks[below + 1] - marks[below]);
}

static double last_note(const Setting *setting) {
    return place_in(note_beats, COUNT(note_beats), setting->max);
}

static double in_ratios(const Setting *setting, double share) {
    return setting->min * pow(setting->max / setting->min, share);
}

static double share_of_ratios(const Setting *setting, double value) {
    return log(fmax(value, setting->min) / setting->min) / log(setting->max / setting->min);
}

static bool keeps_zero(const Setting *setting) {
    return setting->taper == TAPER_TEMPO || setting->taper == TAPER_DECAY;
}

double taper_to_value(const Setting *setting, double travel) {
    if (keeps_zero(setting) && travel < ZERO_TRAVEL / 2)
        return 0;
    const double above_zero = fmax(0, travel - ZERO_TRAVEL) / (1 - ZERO_TRAVEL);
    if (travel <= 0 || travel >= 1)
        return travel <= 0 ? setting->min : setting->max;
    switch (setting->taper) {
    case TAPER_LEVEL: {
        const double place = travel * (double)(COUNT(level_marks_db) - 1);
        const double *below = level_marks_db + (size_t)place;
        return below[0] + (below[1] - below[0]) * (place - floor(place));
    }
    case TAPER_LOG:
        return in_ratios(setting, travel);
    case TAPER_SQUARE:
        return setting->max * travel * travel;
    case TAPER_BEATS:
        return note_beats[lround(travel * last_note(setting))];
    case TAPER_TEMPO:
        return blend(MIN_TEMPO, setting->max, above_zero);
    case TAPER_DECAY:
        return in_ratios(setting, above_zero);
    case TAPER_METER:
        return interpolate(meter_travels, meter_marks_db, COUNT(meter_travels), travel);
    case TAPER_LINEAR:
        break;
    }
    return setting->min + (setting->max - setting->min) * travel;
}

double taper_to_travel(const Setting *setting, double value) {
    if (keeps_zero(setting) && value == 0)
        return 0;
    switch (setting->taper) {
    case TAPER_LEVEL:
        return place_in(level_marks_db, COUNT(level_marks_db), value) / (double)(COUNT(level_marks_db) - 1);
    case TAPER_LOG:
        return share_of_ratios(setting, value);
    case TAPER_SQUARE:
        return sqrt(value / setting->max);
    case TAPER_BEATS:
        return place_in(note_beats, COUNT(note_beats), value) / last_note(setting);
    case TAPER_TEMPO:
        return blend(ZERO_TRAVEL, 1, fmax(0, value - MIN_TEMPO) / (setting->max - MIN_TEMPO));
    case TAPER_DECAY:
        return blend(ZERO_TRAVEL, 1, share_of_ratios(setting, value));
    case TAPER_METER:
        return interpolate(meter_marks_db, meter_travels, COUNT(meter_travels), value);
    case TAPER_LINEAR:
        break;
    }
    return (value - setting->min) / (setting->max - setting->min);
}
