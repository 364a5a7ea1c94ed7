#include "model/assign.h"

/// How much chance breaks up the greedy and credit rules' periodic patterns.
static const float EPSILON = 0.1F;

static float claim(Assigner *assigner, size_t q, float probability, float chance) {
    switch (assigner->rule) {
    case ASSIGN_NAIVE: // Fagerström et al. 2024, naive assignment
        return chance * probability;
    case ASSIGN_GREEDY: // Fagerström et al. 2024, greedy assignment
        return (assigner->standing[q]++ + EPSILON * chance) * probability;
    case ASSIGN_LIKELIEST:
        return probability;
    case ASSIGN_CREDIT: // error diffusion
    case ASSIGN_AUTO:
        break;
    }
    assigner->standing[q] += probability;
    return assigner->standing[q] + EPSILON * chance * probability;
}

size_t assign_filter(Assigner *assigner, const float *probabilities, Random *random) {
    size_t chosen = 0;
    float best = -INFINITY;
    for (size_t q = 0; q < assigner->filter_count; q++) {
        const float chance =
            probabilities[q] > 0 ? (float)random_to_unit(random_at(random->seed, random->drawn + q)) : 0;
        const float claimed = claim(assigner, q, probabilities[q], chance);
        // A filter whose time is over forgoes its credit: firing late, it would put treble where there is none.
        if (claimed > best && probabilities[q] > 0) {
            best = claimed;
            chosen = q;
        }
    }
    assigner->standing[chosen] = assigner->rule == ASSIGN_GREEDY ? 0 : assigner->standing[chosen] - 1;
    return chosen;
}
