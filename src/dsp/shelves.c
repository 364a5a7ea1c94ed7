// Levenberg and Marquardt's method, on the logarithm of the power.
#include "dsp/shelves.h"

#include "base/memory.h"
#include "dsp/least_squares.h"
#include "dsp/units.h"

#include <string.h>

enum { MOST_UNKNOWNS = MAX_SHELVES * SHELF_FREEDOMS + 1, MOST_RETRIES = 4 };

/// How far each figure may go from its home: 24 dB, some 0.7 octaves, and a factor of 1.65 on Q.
static const double REACH[SHELF_FREEDOMS] = {1.38, 0.5, 0.5};

/// The cost of the square of that distance, next to that of an error.
static const double RESTRAINT[SHELF_FREEDOMS] = {0.004, 0.015, 0.015};

static const double USUAL_Q = 1.2;
/// Lower corners start with a Q below 1, as they would ring on after a gate.
static const double RINGING_HZ = 150;

static const double HIGHEST_CORNER = 0.43;

/// What the shelves leave of a curve, at the level that suits them best.
typedef struct {
    double lacks[MAX_CURVE_POINTS];
    double slopes[MAX_CURVE_POINTS][MOST_UNKNOWNS];
    double level, cost;
} Misfit;

Shelves shelves_new(double rate) {
    // Air and walls take the top octaves fastest, so the corners crowd there.
    static const double corners_hz[MAX_SHELVES] = {90, 180, 355, 710, 1400, 2700, 4600, 7200, 10500, 15000};
    Shelves shelves = {.rate = rate};
    for (size_t i = 0; i < MAX_SHELVES && corners_hz[i] < HIGHEST_CORNER * rate; i++, shelves.count++) {
        shelves.figures[i][SHELF_CORNER] = shelves.homes[i][SHELF_CORNER] = log(tan(M_PI * corners_hz[i] / rate));
        shelves.figures[i][SHELF_Q] = shelves.homes[i][SHELF_Q] = log(fmin(USUAL_Q, sqrt(corners_hz[i] / RINGING_HZ)));
    }
    return shelves;
}

Shelves shelves_of(const Cascade *filter, double from_rate, double rate) {
    const double lowest_hz = 40, least_q = 0.4, most_q = 2;
    Shelves shelves = {.rate = rate};
    for (const Biquad *s = filter->sections; s < filter->sections + smaller(filter->count, MAX_SHELVES); s++) {
        // The squares of the warped frequencies of its poles and zeros, which lie either side of the corner.
        const double poles = (1 + s->a1 + s->a2) / (1 - s->a1 + s->a2),
                     zeros = (1 + s->b1 + s->b2) / (1 - s->b1 + s->b2);
        const double hz = atan(pow(poles * zeros, 0.25)) / M_PI * from_rate;
        if (!(hz > lowest_hz && hz < 0.49 * rate))
            continue;
        double *home = shelves.homes[shelves.count];
        home[SHELF_GAIN] = clamp(log(poles / zeros) / 2, -REACH[SHELF_GAIN], REACH[SHELF_GAIN]);
        home[SHELF_CORNER] = log(tan(M_PI * hz / rate));
        home[SHELF_Q] = log(clamp(sqrt(poles) * (1 - s->a1 + s->a2) / (2 * (1 - s->a2)), least_q, most_q));
        memcpy(shelves.figures[shelves.count++], home, sizeof shelves.homes[0]);
    }
    return shelves;
}

/// A shelf's power is a^2 ((1 - a x)^2 + d) / ((a - x)^2 + d), where x is the squared ratio of the warped frequency
/// to the corner and d is a x / q^2.
static void measure(const Shelves *shelves, const Curve *curve, const double *warped, Misfit *misfit) {
    double powers[MAX_CURVE_POINTS], weight = NO_POWER;
    for (size_t p = 0; p < curve->count; p++)
        powers[p] = misfit->slopes[p][shelves->count * SHELF_FREEDOMS] = 1;
    misfit->cost = misfit->level = 0;
    for (size_t i = 0; i < shelves->count; i++) {
        const double *figures = shelves->figures[i];
        const double a = exp(figures[SHELF_GAIN]), per_corner = exp(-2 * figures[SHELF_CORNER]),
                     per_q = exp(-2 * figures[SHELF_Q]);
        for (size_t p = 0; p < curve->count; p++) {
            const double x = warped[p] * per_corner, d = a * x * per_q;
            const double top = square(1 - a * x) + d, bottom = square(a - x) + d,
                         top_slope = (d - 2 * a * x * (1 - a * x)) / top;
            double *slopes = misfit->slopes[p] + i * SHELF_FREEDOMS;
            powers[p] *= a * a * top / bottom;
            slopes[SHELF_GAIN] = 2 + top_slope - (d + 2 * a * (a - x)) / bottom;
            slopes[SHELF_CORNER] = -2 * (top_slope - (d - 2 * x * (a - x)) / bottom);
            slopes[SHELF_Q] = -2 * (d / top - d / bottom);
        }
        for (size_t f = 0; f < SHELF_FREEDOMS; f++)
            misfit->cost += RESTRAINT[f] * square(figures[f] - shelves->homes[i][f]);
    }
    for (size_t p = 0; p < curve->count; p++) {
        misfit->lacks[p] = curve->db[p] * (M_LN10 / 10) - log(powers[p]);
        misfit->level += curve->weight[p] * misfit->lacks[p];
        weight += curve->weight[p];
    }
    misfit->level /= weight;
    for (size_t p = 0; p < curve->count; p++)
        misfit->cost += curve->weight[p] * square(misfit->lacks[p] - misfit->level);
}

static Shelves stepped(const Shelves *shelves, const Curve *curve, const Misfit *misfit, double damping) {
    const double holding = 1e3; // a figure at its limit must not count on going further
    const size_t unknowns = shelves->count * SHELF_FREEDOMS + 1;
    double gram[MOST_UNKNOWNS * MOST_UNKNOWNS] = {0}, moment[MOST_UNKNOWNS] = {0}, steps[MOST_UNKNOWNS] = {0};
    for (size_t p = 0; p < curve->count; p++)
        least_squares_add(gram, moment, unknowns, misfit->slopes[p], misfit->lacks[p] - misfit->level,
                          curve->weight[p]);
    for (size_t u = 0; u + 1 < unknowns; u++) {
        const size_t i = u / SHELF_FREEDOMS, f = u % SHELF_FREEDOMS;
        const double away = shelves->figures[i][f] - shelves->homes[i][f];
        moment[u] -= RESTRAINT[f] * away;
        gram[u * unknowns + u] += RESTRAINT[f] + damping / square(REACH[f]) +
                                  (fabs(away) > 0.999 * REACH[f] && away * moment[u] > 0 ? holding : 0);
    }
    Shelves next = *shelves;
    if (!least_squares_solve(gram, moment, unknowns, steps))
        return next;
    for (size_t u = 0; u + 1 < unknowns; u++) {
        const size_t i = u / SHELF_FREEDOMS, f = u % SHELF_FREEDOMS;
        next.figures[i][f] =
            clamp(next.figures[i][f] + steps[u], next.homes[i][f] - REACH[f], next.homes[i][f] + REACH[f]);
    }
    return next;
}

Cascade shelves_fit(Shelves *shelves, const Curve *curve, size_t steps) {
    double warped[MAX_CURVE_POINTS], damping = 0.1;
    for (size_t p = 0; p < curve->count; p++)
        warped[p] = square(tan(M_PI * curve->hz[p] / shelves->rate));
    Misfit misfits[2], *now = &misfits[0];
    measure(shelves, curve, warped, now);
    for (size_t taken = 0, retries = 0; taken < steps && retries < MOST_RETRIES;) {
        const Shelves next = stepped(shelves, curve, now, damping);
        Misfit *tried = &misfits[now == misfits];
        measure(&next, curve, warped, tried);
        if (tried->cost < now->cost) {
            *shelves = next;
            now = tried;
            taken++;
            retries = 0;
            damping /= 2;
        } else {
            retries++;
            damping *= 6;
        }
    }
    Cascade cascade = {.gain = exp(now->level / 2)};
    for (size_t i = 0; i < shelves->count; i++) {
        const double *figures = shelves->figures[i];
        cascade_add(&cascade, (BiquadDesign){SHAPE_HIGH_SHELF, atan(exp(figures[SHELF_CORNER])) / M_PI,
                                             exp(figures[SHELF_Q]), figures[SHELF_GAIN] * (40 / M_LN10)});
    }
    return cascade;
}
