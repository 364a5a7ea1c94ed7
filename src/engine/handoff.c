#include "engine/handoff.h"

#include "base/memory.h"

#include <stdlib.h>

/// Frees the scene before `scene`, and its patch unless a neighbour shares it.
static void drop_older(Scene *scene) {
    Scene *dropped = scene->older;
    scene->older = dropped->older;
    if (dropped->patch != scene->patch && !(dropped->older && dropped->older->patch == dropped->patch))
        patch_free(dropped->patch);
    free(dropped);
}

void handoff_offer(Handoff *handoff, Patch *patch, const Mix *mix) {
    Scene *scene = NEW(Scene, 1), *last = handoff->newest;
    *scene = (Scene){
        .patch = patch || !last ? patch : last->patch,
        .mix = *mix,
        .number = last ? last->number + 1 : 1,
        .older = last,
    };
    handoff->newest = scene;
    const bool last_was_never_taken = atomic_exchange_explicit(&handoff->waiting, scene, memory_order_acq_rel);
    if (last && last_was_never_taken)
        drop_older(scene);
    handoff_collect(handoff);
}

bool handoff_collect(Handoff *handoff) {
    const uint64_t oldest = atomic_load_explicit(&handoff->oldest_in_use, memory_order_acquire);
    for (Scene *scene = handoff->newest; scene; scene = scene->older)
        while (scene->older && scene->older->number < oldest)
            drop_older(scene);
    return !handoff->newest || handoff->newest->number == oldest;
}

void handoff_free(Handoff *handoff) {
    if (!handoff->newest)
        return;
    while (handoff->newest->older)
        drop_older(handoff->newest);
    patch_free(handoff->newest->patch);
    free(handoff->newest);
    handoff->newest = NULL;
}
