#include "config.h"

#include "osc/state.h"

#include "patch/shape.h"
#include "settings/taper.h"
#include "settings/value.h"

#include <string.h>

static void put_number(OscValue *value, double number) {
    value->numbers[value->count++] = number;
}

static void put_text(OscValue *value, const char *text) {
    text_copy(value->text, sizeof value->text, text);
    text_make_printable(value->text);
}

static void read_setting(const Settings *settings, const OscAddress *address, OscValue *value) {
    const Setting *setting = address->setting;
    const Envelope *envelope = address->type == OSC_BREAKPOINTS ? setting_value(setting, settings) : NULL;
    for (size_t i = 0; envelope && i < envelope->count; i++) {
        put_number(value, envelope->ms[i]);
        put_number(value, envelope->db[i]);
    }
    if (address->type == OSC_FLOAT || address->type == OSC_INTEGER)
        put_number(value, setting_get(setting, settings));
    if (value->count == 0) {
        char text[VALUE_SIZE];
        setting_format(setting, settings, text);
        put_text(value, text);
    }
}

/// Leaves `label` as it is while the time that was asked for is the one that plays.
static void label_decay(const DecayReport *heard, double asked_s, char label[VALUE_SIZE]) {
    if (heard->seconds == 0)
        text_copy(label, VALUE_SIZE, "no decay");
    else if (asked_s == 0 || heard->is_clamped)
        text_format(label, VALUE_SIZE, "%.*f s%s", heard->seconds < 0.995 ? 2 : 1, heard->seconds,
                    heard->is_clamped ? " clamped" : "");
}

/// Where something else overrides a setting, its label says what is heard.
static void read_label(const Desk *desk, const Setting *setting, OscValue *value) {
    const ReverbSettings *set = &desk->now.settings.reverb;
    const void *field = setting_value(setting, &desk->now.settings);
    ReverbSettings in_force = *set;
    in_force.tempo = desk_tempo(desk);
    char label[VALUE_SIZE];
    setting_label(setting, &desk->now.settings, label);
    if (field == &set->gate_ms && set->gate_beats > 0)
        text_format(label, VALUE_SIZE, "%.0f ms by beats", 1000 * shape_gate_s(&in_force));
    else if (field == &set->predelay_ms && set->predelay_beats > 0)
        text_format(label, VALUE_SIZE, "%.0f ms by beats", 1000 * shape_predelay_s(&in_force));
    else if (field == &set->tempo && set->tempo == 0 && in_force.tempo > 0)
        text_append(label, VALUE_SIZE, " %.1f", in_force.tempo);
    else if (field == &set->decay_s)
        label_decay(&desk->readings.report.decay, set->decay_s, label);
    put_text(value, label);
}

static void read_verdict(const Desk *desk, OscValue *value) {
    const Model *model = desk->model;
    const PlayerReport *report = &desk->readings.report;
    const char *heard = "the model plays";
    if (report->playing == PLAYING_MEASURED)
        heard = "the recording plays";
    else if (report->is_approximation)
        heard = "a control needs the model, so this is an approximation";
    else if (model->recorded_count == 0 && desk->now.settings.room.measured == MEASURED_ON)
        heard = "this model holds no recording, so the model plays";
    char verdict[TEXT_SIZE];
    text_format(verdict, sizeof verdict, "%s%s%s", heard, *model->misfit ? "; the model fails its check: " : "",
                model->misfit);
    put_text(value, verdict);
}

static const char *text_of_role(const Desk *desk, const OscAddress *address) {
    static const char *const forms[] = {
        [PLAYING_TAPS] = "taps", [PLAYING_RENDERED] = "rendered", [PLAYING_MEASURED] = "measured"};
    switch (address->role) {
    case ROLE_VERSION:
        return PACKAGE_VERSION;
    case ROLE_PRESET_NAME: {
        const Listed *entry = listing_at(desk_list(desk, SHELF_PRESETS), address->index);
        return entry ? entry->name : "";
    }
    case ROLE_ERROR_LABEL:
        return desk_recent_trouble(desk);
    case ROLE_PLAYING:
        return forms[desk->readings.report.playing];
    case ROLE_MISFIT:
        return desk->model->misfit;
    case ROLE_SOURCE:
        return desk->now.room.name;
    case ROLE_PRESET:
        return desk->now.preset;
    case ROLE_STATUS:
        return desk->pending_count ? "fitting" : "ready";
    default:
        return "";
    }
}

static double number_of_role(const Desk *desk, const OscAddress *address) {
    switch (address->role) {
    case ROLE_TRAVEL:
        return taper_to_travel(address->setting, setting_get(address->setting, &desk->now.settings));
    case ROLE_LISTS:
        return desk->list_changes;
    case ROLE_HEARD_DECAY:
        return desk->readings.report.decay.seconds;
    case ROLE_HEARD_TEMPO:
        return desk_tempo(desk);
    case ROLE_PROGRESS:
        return desk->pending_count ? floor(100 * loader_progress(desk->loader)) / 100 : 1;
    case ROLE_RECORDED:
        return desk->model->recorded_count > 0;
    case ROLE_APPROXIMATION:
        return desk->readings.report.is_approximation;
    case ROLE_METER:
        return desk->readings.meters[address->index];
    default:
        return 0;
    }
}

void osc_value_read(const Desk *desk, const OscAddress *address, OscValue *value) {
    value->count = 0;
    value->text[0] = '\0';
    if (address->role == ROLE_VALUE)
        read_setting(&desk->now.settings, address, value);
    else if (address->role == ROLE_LABEL)
        read_label(desk, address->setting, value);
    else if (address->role == ROLE_VERDICT)
        read_verdict(desk, value);
    else if (address->type == OSC_TEXT)
        put_text(value, text_of_role(desk, address));
    else
        put_number(value, number_of_role(desk, address));
}

bool osc_value_equal(const OscValue *a, const OscValue *b) {
    bool equal = a->count == b->count && strcmp(a->text, b->text) == 0;
    for (size_t i = 0; equal && i < a->count; i++)
        equal = a->numbers[i] == b->numbers[i];
    return equal;
}
