#include "engine/patch.h"

#include <stdlib.h>

void patch_free(Patch *patch) {
    if (!patch)
        return;
    free(patch->dictionary);
    for (size_t p = 0; p < patch->early_count; p++)
        free(patch->early[p].spectra);
    free(patch->taps);
    free(patch->runs);
    free(patch);
}
