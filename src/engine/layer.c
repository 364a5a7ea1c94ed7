#include "engine/layer.h"

REALTIME void layer_reset(Layer *layer, Role role, const Scene *scene) {
    voice_hold(&layer->voice, NULL);
    voice_hold(&layer->next, NULL);
    bridge_drop(&layer->bridge);
    *layer = (Layer){.role = role, .mix = scene->mix, .key_cuts = scene->key_cuts, .gate = gate_new(&scene->mix.key)};
}

/// Every voice that runs, once each. Returns how many there are.
enum { MAX_LAYER_VOICES = 4 };
static inline size_t list_voices(const Layer *layer, Voice *voices[MAX_LAYER_VOICES]) {
    size_t count = 0;
    if (layer->voice)
        voices[count++] = layer->voice;
    if (layer->next)
        voices[count++] = layer->next;
    if (layer->bridge.taps)
        voices[count++] = layer->bridge.taps;
    if (layer->bridge.taps && layer->bridge.rendered != layer->voice)
        voices[count++] = layer->bridge.rendered;
    return count;
}

REALTIME float layer_load(const Layer *layer) {
    Voice *voices[MAX_LAYER_VOICES];
    float load = 0;
    for (size_t i = list_voices(layer, voices); i > 0; i--)
        load += voices[i - 1]->patch->load;
    return load;
}

static const Mix *aim(const Layer *layer) {
    return layer->role == LAYER_CHANGING ? &layer->next_mix : &layer->mix;
}

REALTIME void layer_begin_quantum(Layer *layer, double rate) {
    if (layer->bridge.taps && --layer->bridge.quanta_left == 0)
        bridge_drop(&layer->bridge);
    Voice *voices[MAX_LAYER_VOICES];
    for (size_t i = list_voices(layer, voices); i > 0; i--)
        voice_begin_quantum(voices[i - 1]);
    ducker_plan(&layer->ducker, &aim(layer)->duck, layer->key_peak, rate);
    layer->key_peak = 0;
    if (layer->voice) // by 60 dB over its length
        layer->charge *= 1 - 6.9F * QUANTUM / (float)(layer->voice->lasts + 7 * (size_t)QUANTUM);
}

REALTIME void layer_work_ahead(Layer *layer) {
    Voice *voices[MAX_LAYER_VOICES];
    for (size_t i = list_voices(layer, voices); i > 0; i--)
        voice_work_ahead(voices[i - 1]);
}

/// How far the keyed gate shuts each side of the reverb.
typedef struct {
    float input[QUANTUM], output[QUANTUM];
} Shut;

/// Returns false, and leaves `shut` alone, if the gate is off.
static bool listen_to_key(Layer *layer, const Feed *feed, Shut *shut) {
    Stereo filtered;
    const Stereo *key = feed->key;
    float peak = feed->key_peak;
    if (layer->key_cuts.count > 0) {
        filtered = *key;
        key = &filtered;
        cuts_apply(&layer->key_cuts, &layer->key_state, &filtered, feed->span);
        peak = stereo_peak(key, feed->span);
    }
    layer->key_peak = higher(layer->key_peak, peak);
    layer->openness = 1;
    if (gate_is_idle(&layer->gate, &aim(layer)->key))
        return false;

    float whole[QUANTUM] = {0};
    gate_listen(&layer->gate, &aim(layer)->key, key, feed->input, feed->span, feed->rate, whole);
    layer->openness = 1 - whole[feed->span.end - 1];
    const float from = layer->mix.key.gates_output ? 1.0F : 0.0F, to = aim(layer)->key.gates_output ? 1.0F : 0.0F;
    for (size_t n = 0; n < QUANTUM; n++) {
        shut->output[n] = whole[n] * (from == to ? to : from + (to - from) * feed->crossfade[n]);
        shut->input[n] = whole[n] - shut->output[n];
    }
    return true;
}

static void hear(Layer *layer, const Feed *feed, const float *shut) {
    Stereo scaled;
    const Stereo *fed = feed->fed;
    float peak = feed->fed_peak;
    const bool fades = layer->role == LAYER_OPENING || layer->role == LAYER_CLOSING;
    if (shut || fades) {
        scaled = *fed;
        fed = &scaled;
        if (shut)
            stereo_fade(&scaled, shut, 1, 0);
        if (layer->role == LAYER_OPENING)
            stereo_fade(&scaled, feed->crossfade, 0, 1);
        if (layer->role == LAYER_CLOSING)
            stereo_fade(&scaled, feed->crossfade, 1, 0);
        peak = stereo_peak(fed, feed->span);
    }
    history_write(&layer->history, fed, feed->span, peak > 0);
    layer->charge = higher(layer->charge, peak);
}

static void add_bridge(const Bridge *bridge, const Feed *feed, Stereo *sound) {
    Stereo ringing, without;
    voice_read(bridge->rendered, feed->span, &ringing);
    voice_read(bridge->taps, feed->span, &without);
    stereo_add(&ringing, &without, -1);
    if (bridge->quanta_left <= feed->fade->quanta)
        stereo_fade(&ringing, fade_at(feed->fade, feed->fade->quanta - bridge->quanta_left), 1, 0);
    stereo_add(sound, &ringing, 1);
}

static void apply_mix(const Mix *restrict mix, const Stereo *restrict sound, Stereo *restrict out) {
    for (size_t n = 0; n < QUANTUM; n++) {
        out->channels[0][n] = mix_wet(mix, sound->channels[0][n], sound->channels[1][n]);
        out->channels[1][n] = mix_wet(mix, sound->channels[1][n], sound->channels[0][n]);
    }
}

/// What the voices give, with the crossfade between them if there is one.
static void sound_voices(Layer *layer, const Feed *feed, Stereo *out) {
    Stereo sound, next, ringing;
    Voice *incoming = layer->role == LAYER_CHANGING && layer->fades_voices ? layer->next : NULL;
    const bool is_bridged = bridge_serves(&layer->bridge, layer->voice),
               will_be = bridge_serves(&layer->bridge, incoming);
    if (is_bridged || will_be) {
        ringing = (Stereo){{{0}}};
        add_bridge(&layer->bridge, feed, &ringing);
    }
    if (layer->voice)
        voice_read(layer->voice, feed->span, &sound);
    else
        sound = (Stereo){{{0}}};
    if (is_bridged)
        stereo_add(&sound, &ringing, 1);
    apply_mix(&layer->mix, &sound, out);
    if (layer->role != LAYER_CHANGING)
        return;
    if (incoming)
        voice_read(incoming, feed->span, &sound);
    if (will_be)
        stereo_add(&sound, &ringing, 1);
    apply_mix(&layer->next_mix, &sound, &next);
    stereo_add(&next, out, -1);
    stereo_fade(&next, feed->crossfade, 0, 1);
    stereo_add(out, &next, 1);
}

REALTIME void layer_play(Layer *layer, const Feed *feed, Stereo *wet) {
    Shut shut;
    const bool is_gated = listen_to_key(layer, feed, &shut);
    if (layer->role <= LAYER_CLOSING)
        hear(layer, feed, is_gated ? shut.input : NULL);
    Stereo own;
    sound_voices(layer, feed, &own);
    if (is_gated)
        stereo_fade(&own, shut.output, 1, 0);
    if (layer->ducker.is_active)
        stereo_fade(&own, layer->ducker.depths, 1, 0);
    if (layer->role == LAYER_LEAVING)
        stereo_fade(&own, feed->crossfade, 1, 0);
    stereo_add(wet, &own, 1);
}
