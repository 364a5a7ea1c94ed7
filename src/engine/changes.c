// How the audio thread gets from one scene to the next. There is one crossfade at a time.
#include "engine/state.h"

#include "dsp/units.h"

static Layer *live(const Engine *engine) {
    return engine->layers[0];
}

static bool is_recall(const Engine *engine) {
    return engine->incoming.recalls != engine->scene.recalls;
}

static bool changes_voice(const Engine *engine) {
    return engine->incoming.voice != engine->scene.voice;
}

static void remove_layer(Engine *engine, size_t index) {
    Layer *layer = engine->layers[index];
    layer_reset(layer, LAYER_UNUSED, &engine->scene);
    for (engine->layer_count--; index < engine->layer_count; index++)
        engine->layers[index] = engine->layers[index + 1];
    engine->layers[index] = layer;
}

/// Has the faintest layer that only rings fade out in the next crossfade. Returns false if there is none.
static bool dismiss_faintest(const Engine *engine) {
    Layer *faintest = NULL;
    for (size_t i = 1; i < engine->layer_count; i++) {
        Layer *layer = engine->layers[i];
        if (layer->role == LAYER_RINGING &&
            (!faintest || layer->charge * layer->mix.wet <= faintest->charge * faintest->mix.wet))
            faintest = layer;
    }
    if (faintest)
        faintest->role = LAYER_LEAVING;
    return faintest != NULL;
}

static float load_of(const Engine *engine) {
    float load = 0;
    for (size_t i = 0; i < engine->layer_count; i++)
        load += layer_load(engine->layers[i]);
    return load;
}

static void enter(Engine *engine, Change change) {
    engine->change = change;
    engine->change_quanta = 0;
}

static void hush(Engine *engine) {
    if (engine->hushing == 0)
        engine->hushing = engine->fade.quanta + 1;
}

static void begin_fade(Engine *engine) {
    if (engine->incoming.mix.freeze && !engine->scene.mix.freeze) {
        freezer_catch(&engine->freezer, &engine->incoming.mix);
        hush(engine);
    }
    freezer_follow(&engine->freezer, &engine->incoming.mix);
    enter(engine, CHANGE_FADING);
}

static void fade_live_layer(Engine *engine) {
    Layer *layer = live(engine);
    layer->role = LAYER_CHANGING;
    layer->next_mix = engine->incoming.mix;
    if (layer->key_cuts.count != engine->incoming.key_cuts.count)
        layer->key_state = (CutsState){{{{0}}}};
    layer->key_cuts = engine->incoming.key_cuts;
    layer->fades_voices = layer->next && layer->next->warm_left == 0;
    if (layer->fades_voices)
        voice_inherit(layer->next, layer->voice);
    begin_fade(engine);
}

static void spill_over(Engine *engine) {
    if (engine->layer_count > MAX_RINGING)
        dismiss_faintest(engine);
    Layer *old = live(engine), *fresh = engine->layers[engine->layer_count];
    for (size_t i = engine->layer_count++; i > 0; i--)
        engine->layers[i] = engine->layers[i - 1];
    engine->layers[0] = fresh;

    old->role = LAYER_CLOSING;
    layer_reset(fresh, LAYER_OPENING, &engine->incoming);
    fresh->ducker = old->ducker;
    fresh->history = history_fork(&old->history, engine->fade.quanta * QUANTUM);
    voice_hold(&fresh->voice, engine->incoming.voice);
    voice_start(fresh->voice, &fresh->history);

    // Each fork moves on in the rings, and so nearer to the oldest input of a very long tail.
    const size_t margin = MAX_TRANSFORM + 2 * (size_t)HISTORY_STRETCH + engine->fade.quanta * QUANTUM;
    for (size_t i = 2; i < engine->layer_count; i++)
        if (history_reach(&engine->layers[i]->history, &fresh->history) < engine->layers[i]->voice->lasts + margin)
            engine->layers[i]->role = LAYER_LEAVING;
    begin_fade(engine);
}

static bool needs_bridge(const Engine *engine) {
    const Scene *scene = &engine->scene;
    return scene->resting && live(engine)->voice == scene->resting &&
           scene->voice->patch->room_id == engine->incoming.voice->patch->room_id;
}

static void warm_next(Layer *layer, Voice *voice) {
    voice_hold(&layer->next, voice);
    voice_start(voice, &layer->history);
}

/// Starts on the incoming voice, or first makes room for it.
static void admit(Engine *engine) {
    Layer *layer = live(engine);
    const bool bridges = !is_recall(engine) && needs_bridge(engine);
    const float more = engine->incoming.voice->patch->load + (bridges ? engine->scene.voice->patch->load : 0);
    if (load_of(engine) + more > LOAD_BUDGET) {
        if (dismiss_faintest(engine))
            enter(engine, CHANGE_CLEARING);
        if (engine->change == CHANGE_CLEARING || layer->bridge.taps) // a bridge ends by itself
            return;
    }
    if (is_recall(engine)) {
        spill_over(engine);
        return;
    }
    warm_next(layer, engine->incoming.voice);
    if (bridges) {
        voice_hold(&layer->bridge.rendered, layer->voice);
        voice_hold(&layer->bridge.taps, engine->scene.voice);
        voice_start(layer->bridge.taps, &layer->history);
        layer->bridge.quanta_left = to_frames(RING_OUT_S, engine->rate) / QUANTUM;
    }
    enter(engine, CHANGE_WARMING);
}

static void end_layers_fades(Engine *engine) {
    for (size_t i = engine->layer_count - 1; i > 0; i--)
        if (engine->layers[i]->role == LAYER_LEAVING || !engine->layers[i]->voice)
            remove_layer(engine, i);
        else
            engine->layers[i]->role = LAYER_RINGING;
}

static void finish_change(Engine *engine) {
    Layer *layer = live(engine);
    if (layer->role == LAYER_CHANGING && layer->fades_voices) {
        voice_hold(&layer->voice, layer->next);
        voice_hold(&layer->next, NULL);
        if (!bridge_serves(&layer->bridge, layer->voice))
            bridge_drop(&layer->bridge);
    }
    layer->role = LAYER_LIVE;
    layer->mix = engine->incoming.mix;
    end_layers_fades(engine);
    scene_drop(&engine->scene);
    engine->scene = engine->incoming;
    engine->incoming.voice = engine->incoming.resting = NULL;
    enter(engine, CHANGE_NONE);
}

/// With nothing else to do, goes over to the rendered voice. That warms up without holding any change back.
static void come_to_rest(Engine *engine) {
    Layer *layer = live(engine);
    Voice *resting = engine->scene.resting;
    if (!resting || layer->voice == resting) {
        if (atomic_load_explicit(&engine->handoff.reached, memory_order_relaxed) != engine->scene.number)
            atomic_store_explicit(&engine->handoff.reached, engine->scene.number, memory_order_release);
    } else if (!layer->next) {
        if (load_of(engine) + resting->patch->load <= LOAD_BUDGET)
            warm_next(layer, resting);
    } else if (layer->next->warm_left == 0) {
        engine->incoming = engine->scene;
        engine->incoming.voice = engine->incoming.resting = NULL;
        voice_hold(&engine->incoming.voice, engine->scene.voice);
        voice_hold(&engine->incoming.resting, resting);
        fade_live_layer(engine);
    }
}

static void take_scene(Engine *engine) {
    if (!handoff_take(&engine->handoff, &engine->incoming)) {
        come_to_rest(engine);
    } else if (changes_voice(engine)) {
        voice_hold(&live(engine)->next, NULL);
        enter(engine, CHANGE_WAITING);
    } else {
        fade_live_layer(engine);
    }
}

static void advance_change(Engine *engine) {
    const bool has_faded = ++engine->change_quanta == engine->fade.quanta;
    if (engine->change == CHANGE_FADING && has_faded)
        finish_change(engine);
    if (engine->change == CHANGE_CLEARING && has_faded) {
        end_layers_fades(engine);
        enter(engine, CHANGE_WAITING);
    }
    if (engine->change == CHANGE_NONE)
        take_scene(engine);
    if (engine->change == CHANGE_WAITING)
        admit(engine);
    if (engine->change == CHANGE_WARMING && live(engine)->next->warm_left == 0)
        fade_live_layer(engine);
}

static void forget_input(Engine *engine) {
    while (engine->layer_count > 1)
        remove_layer(engine, 1);
    Layer *layer = live(engine);
    history_clear(&layer->history);
    bridge_drop(&layer->bridge);
    if (layer->voice)
        voice_start(layer->voice, &layer->history);
    if (layer->next)
        voice_start(layer->next, &layer->history);
}

/// A panic fades the wet path out, clears the history, and fades the feed back in: a sudden start would click.
static void advance_panic(Engine *engine) {
    if (atomic_load_explicit(&engine->panic, memory_order_relaxed) && engine->hushing == 0) {
        atomic_store_explicit(&engine->panic, false, memory_order_relaxed);
        freezer_hush(&engine->freezer);
        hush(engine);
    }
    if (engine->hushing > 0 && --engine->hushing == 0) {
        forget_input(engine);
        engine->reopening = engine->fade.quanta;
    } else if (engine->reopening > 0) {
        engine->reopening--;
    }
}

REALTIME void changes_advance(Engine *engine) {
    for (size_t i = engine->layer_count - 1; i > 0; i--)
        if (engine->layers[i]->role == LAYER_RINGING && engine->layers[i]->voice->asleep)
            remove_layer(engine, i);
    advance_change(engine);
    advance_panic(engine);
}
