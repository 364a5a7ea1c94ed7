#include "engine/handoff.h"

void handoff_init(Handoff *handoff) {
    *handoff = (Handoff){.taken = 1, .drafted = 2};
}

void handoff_adopt(Handoff *handoff, Voice **place, Voice *voice) {
    voice->older = handoff->voices;
    handoff->voices = voice;
    voice_hold(place, voice);
}

void handoff_offer(Handoff *handoff) {
    handoff->newest.number++;
    Scene *scene = &handoff->slots[handoff->drafted];
    *scene = handoff->newest;
    scene->voice = scene->resting = NULL;
    voice_hold(&scene->voice, handoff->newest.voice);
    voice_hold(&scene->resting, handoff->newest.resting);

    const unsigned last =
        atomic_exchange_explicit(&handoff->offered, handoff->drafted + HANDOFF_FRESH, memory_order_acq_rel);
    handoff->drafted = last % HANDOFF_FRESH;
    if (last & HANDOFF_FRESH) // it was never taken
        scene_drop(&handoff->slots[handoff->drafted]);
    handoff_collect(handoff);
}

static void free_first(Voice **list) {
    Voice *voice = *list;
    *list = voice->older;
    patch_free(voice_free(voice));
}

size_t handoff_collect(Handoff *handoff) {
    size_t others = 0;
    for (Voice **list = &handoff->voices; *list;)
        if (atomic_load_explicit(&(*list)->users, memory_order_acquire) == 0) {
            free_first(list);
        } else {
            others += *list != handoff->newest.voice && *list != handoff->newest.resting;
            list = &(*list)->older;
        }
    return others;
}

void handoff_free(Handoff *handoff) {
    while (handoff->voices)
        free_first(&handoff->voices);
}
