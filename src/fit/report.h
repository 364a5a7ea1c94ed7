// Compares a model's late part with the cleaned recording that it was fitted to, octave by octave.
#pragma once

#include "fit/pair.h"

enum { REPORT_OCTAVES = 7, CURVE_POINTS = 200 };

typedef struct {
    double hz;
    double t60_s[2];                   ///< by Subject; 0 if the decay is too short to have one
    double level_error_db;             ///< model over target
    double span_s;                     ///< how long the target stands clear of its noise, and so is compared
    double curves_db[2][CURVE_POINTS]; ///< energy decay over that span, relative to the target's start
} OctaveReport;

typedef struct {
    size_t count; ///< 0 if the model has no tail
    OctaveReport octaves[REPORT_OCTAVES];
} Report;

/// Of a model that has its recording, whose content ends at `top_hz`.
void report_make(Report *report, const Model *model, double top_hz);
