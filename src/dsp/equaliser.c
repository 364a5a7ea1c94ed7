#include "dsp/equaliser.h"

#include "base/memory.h"
#include "dsp/least_squares.h"
#include "dsp/units.h"

#include <string.h>

/// The sections whose gains are to be found.
typedef struct {
    size_t count;
    BiquadDesign bands[MAX_SECTIONS];
    double restraint[MAX_SECTIONS]; ///< the cost of a squared dB of gain, next to one of error
} Layout;

enum { ROUNDS = 8 };
static const double MOST_GAIN_DB = 24;

void curve_add(Curve *curve, double hz, double db, double weight) {
    curve->hz[curve->count] = hz;
    curve->db[curve->count] = db;
    curve->weight[curve->count++] = weight;
}

static void add_band(Layout *layout, BiquadShape shape, double frequency, double q, double restraint) {
    if (frequency >= 0.43)
        return;
    layout->bands[layout->count] = (BiquadDesign){shape, frequency, q, 0};
    layout->restraint[layout->count++] = restraint;
}

static void band_response_db(BiquadDesign band, double extra_db, const double *probes, size_t count, double *db) {
    Cascade single = CASCADE_FLAT;
    band.gain_db += extra_db;
    cascade_add(&single, band);
    for (size_t p = 0; p < count; p++)
        db[p] = power_to_db(cascade_power(&single, probes[p]));
}

/// Solves for the gains and, last, the level. Gains that pass their limit are held there, the worst first.
static void solve_bounded(double *gram, double *moment, size_t unknowns, double *gains) {
    const double holding = 1e6;
    for (size_t held = 0; held < unknowns; held++) {
        double spoilt[(MAX_SECTIONS + 1) * (MAX_SECTIONS + 1)];
        memcpy(spoilt, gram, unknowns * unknowns * sizeof *gram);
        if (!least_squares_solve(spoilt, moment, unknowns, gains))
            return;
        size_t worst = 0;
        for (size_t i = 1; i + 1 < unknowns; i++)
            worst = fabs(gains[i]) > fabs(gains[worst]) ? i : worst;
        if (fabs(gains[worst]) < MOST_GAIN_DB + 0.1)
            return;
        gram[worst * unknowns + worst] += holding;
        moment[worst] += holding * copysign(MOST_GAIN_DB, gains[worst]);
    }
}

/// One Gauss-Newton step on the gains, which in dB act almost linearly. `damping` keeps the step short.
static void improve(Layout *layout, const Curve *curve, const double *probes, double damping) {
    const size_t unknowns = layout->count + 1;
    const double nudge_db = 0.1;
    double now[MAX_SECTIONS][MAX_CURVE_POINTS], nudged[MAX_SECTIONS][MAX_CURVE_POINTS];
    double gram[(MAX_SECTIONS + 1) * (MAX_SECTIONS + 1)] = {0}, moment[MAX_SECTIONS + 1] = {0};
    for (size_t i = 0; i < layout->count; i++) {
        band_response_db(layout->bands[i], 0, probes, curve->count, now[i]);
        band_response_db(layout->bands[i], nudge_db, probes, curve->count, nudged[i]);
        gram[i * unknowns + i] = layout->restraint[i] + damping;
        moment[i] = damping * layout->bands[i].gain_db;
    }
    for (size_t p = 0; p < curve->count; p++) {
        double slopes[MAX_SECTIONS + 1], wanted = curve->db[p];
        for (size_t i = 0; i < layout->count; i++) {
            slopes[i] = (nudged[i][p] - now[i][p]) / nudge_db;
            wanted -= now[i][p] - slopes[i] * layout->bands[i].gain_db;
        }
        slopes[layout->count] = 1;
        least_squares_add(gram, moment, unknowns, slopes, wanted, curve->weight[p]);
    }
    double gains[MAX_SECTIONS + 1] = {0};
    solve_bounded(gram, moment, unknowns, gains);
    for (size_t i = 0; i < layout->count; i++)
        layout->bands[i].gain_db = clamp(gains[i], -MOST_GAIN_DB, MOST_GAIN_DB);
}

static Cascade fit(Layout *layout, const Curve *curve, double rate) {
    double probes[MAX_CURVE_POINTS];
    for (size_t p = 0; p < curve->count; p++)
        probes[p] = biquad_probe(curve->hz[p] / rate);
    for (size_t round = 0; round < ROUNDS; round++)
        improve(layout, curve, probes, 0.02 / (double)(round + 1));
    Cascade cascade = CASCADE_FLAT;
    for (size_t i = 0; i < layout->count; i++)
        cascade_add(&cascade, layout->bands[i]);
    double lack_db = 0, weight = NO_POWER;
    for (size_t p = 0; p < curve->count; p++) {
        lack_db += curve->weight[p] * (curve->db[p] - power_to_db(cascade_power(&cascade, probes[p])));
        weight += curve->weight[p];
    }
    cascade.gain *= db_to_gain(lack_db / weight);
    return cascade;
}

Cascade equaliser_smooth(const Curve *curve, double rate) {
    // Air and walls take the top octaves fastest, so the corners crowd there.
    static const double corners_hz[] = {150, 350, 800, 1800, 3500, 5800, 8800, 13000};
    Layout layout = {0};
    for (size_t i = 0; i < COUNT(corners_hz); i++)
        add_band(&layout, SHAPE_HIGH_SHELF, corners_hz[i] / rate, BUTTERWORTH_Q, 4e-4);
    return fit(&layout, curve, rate);
}

Cascade equaliser_detailed(const Curve *curve, double rate) {
    static const double corners_hz[] = {50, 100, 700, 4000, 9000, 16000};
    Layout layout = {0};
    for (size_t i = 0; i < COUNT(corners_hz); i++)
        add_band(&layout, SHAPE_HIGH_SHELF, corners_hz[i] / rate, BUTTERWORTH_Q, 2e-4);
    // Narrow peaks start at 100 Hz, since lower ones would ring on after a gate.
    for (int third = -10; third <= 12; third++)
        add_band(&layout, SHAPE_PEAK, 1000 * exp2(third / 3.0) / rate, 2.5, 5e-3);
    return fit(&layout, curve, rate);
}

void equaliser_add_limits(Cascade *cascade, double top_hz, double rate) {
    cascade_add(cascade, (BiquadDesign){SHAPE_HIGH_PASS, 20 / rate, 0.5, 0});
    if (top_hz < 0.42 * rate)
        cascade_add_butterworth4(cascade, SHAPE_LOW_PASS, top_hz / rate);
}
