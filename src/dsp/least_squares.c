#include "dsp/least_squares.h"

#include <math.h>
#include <string.h>

void least_squares_add(double *gram, double *moment, size_t count, const double *row, double wanted, double weight) {
    for (size_t i = 0; i < count; i++) {
        const double weighted = weight * row[i];
        moment[i] += weighted * wanted;
        for (size_t j = 0; j < count; j++)
            gram[i * count + j] += weighted * row[j];
    }
}

bool least_squares_solve(double *gram, const double *moment, size_t count, double *x) {
    for (size_t i = 0; i < count; i++) {
        double *row = gram + i * count;
        for (size_t j = 0; j <= i; j++) {
            double rest = row[j];
            for (size_t k = 0; k < j; k++)
                rest -= row[k] * gram[j * count + k];
            if (j == i && !(rest > 1e-13 * row[i]))
                return false;
            row[j] = j == i ? sqrt(rest) : rest / gram[j * count + j];
        }
        x[i] = moment[i];
        for (size_t k = 0; k < i; k++)
            x[i] -= row[k] * x[k];
        x[i] /= row[i];
    }
    for (size_t i = count; i-- > 0;) {
        for (size_t k = i + 1; k < count; k++)
            x[i] -= gram[k * count + i] * x[k];
        x[i] /= gram[i * count + i];
    }
    return true;
}

/// Solves for the unknowns that are `active`, with the others held at 0.
static bool solve_active(const double *gram, const double *moment, size_t count, const bool *active, double *x) {
    double part[MAX_UNKNOWNS * MAX_UNKNOWNS], part_moment[MAX_UNKNOWNS] = {0}, solution[MAX_UNKNOWNS];
    size_t index[MAX_UNKNOWNS], size = 0;
    for (size_t i = 0; i < count; i++)
        if (active[i])
            index[size++] = i;
    for (size_t i = 0; i < size; i++) {
        part_moment[i] = moment[index[i]];
        for (size_t j = 0; j < size; j++)
            part[i * size + j] = gram[index[i] * count + index[j]];
    }
    if (!least_squares_solve(part, part_moment, size, solution))
        return false;
    memset(x, 0, count * sizeof *x);
    for (size_t i = 0; i < size; i++)
        x[index[i]] = solution[i];
    return true;
}

/// The idle unknown that would lower the error fastest, or `count` if none would.
static size_t most_promising(const double *gram, const double *moment, size_t count, const bool *active,
                             const double *x) {
    size_t best = count;
    double steepest = 0;
    for (size_t i = 0; i < count; i++) {
        double slope = moment[i];
        for (size_t j = 0; j < count; j++)
            slope -= gram[i * count + j] * x[j];
        if (!active[i] && slope > 1e-10 * fabs(moment[i]) && slope / sqrt(gram[i * count + i]) > steepest) {
            steepest = slope / sqrt(gram[i * count + i]);
            best = i;
        }
    }
    return best;
}

/// Moves `x` towards `goal` as far as it stays non-negative. Returns false if an unknown stopped it and went idle.
static bool step_towards(const double *goal, size_t count, bool *active, double *x) {
    double step = 1;
    size_t blocker = count;
    for (size_t i = 0; i < count; i++)
        if (goal[i] < 0 && x[i] / (x[i] - goal[i]) < step) {
            step = x[i] / (x[i] - goal[i]);
            blocker = i;
        }
    for (size_t i = 0; i < count; i++)
        x[i] = i == blocker ? 0 : fmax(0, x[i] + step * (goal[i] - x[i]));
    if (blocker < count)
        active[blocker] = false;
    return blocker == count;
}

void least_squares_non_negative(const double *gram, const double *moment, size_t count, double *x) {
    bool active[MAX_UNKNOWNS] = {false};
    double goal[MAX_UNKNOWNS];
    memset(x, 0, count * sizeof *x);
    for (size_t round = 0; round < 3 * count; round++) {
        const size_t entering = most_promising(gram, moment, count, active, x);
        if (entering == count)
            return;
        active[entering] = true;
        do {
            if (!solve_active(gram, moment, count, active, goal))
                return;
        } while (!step_towards(goal, count, active, x));
    }
}
