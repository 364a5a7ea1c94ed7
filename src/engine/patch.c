#include "engine/patch.h"

#include <stdlib.h>

DenseCost patch_dense_cost(const Patch *patch) {
    DenseCost sum = {0};
    for (size_t i = 0; i < patch->dense_count; i++) {
        const DenseCost cost = dense_cost(&patch->dense[i]);
        sum = (DenseCost){sum.playing + cost.playing, sum.warming + cost.warming};
    }
    return sum;
}

size_t patch_warm_quanta(const Patch *patch) {
    const DenseCost cost = patch_dense_cost(patch);
    if (!patch_is_rendered(patch) || cost.playing == 0)
        return WARM_QUANTA;
    return (size_t)fmax(WARM_QUANTA, cost.warming / (WARMING_EFFORT * cost.playing * QUANTUM));
}

void patch_free(Patch *patch) {
    if (!patch)
        return;
    free(patch->dictionary);
    for (size_t i = 0; i < patch->dense_count; i++)
        dense_free(&patch->dense[i]);
    free(patch->taps);
    free(patch->runs);
    free(patch);
}
