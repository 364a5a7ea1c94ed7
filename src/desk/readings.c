#include "desk/readings.h"

#include "base/clock.h"
#include "base/log.h"
#include "dsp/units.h"
#include "settings/taper.h"

static const double LEVEL_RANGE_DB = 60, FALL_PER_S = 1;

/// Finer than any bar, and coarse enough that a steady meter need not be sent again.
static const double METER_STEPS = 4096;

bool readings_take_warning(Readings *readings, Player *player, const Model *model, const RoomSettings *room,
                           Error *warning) {
    readings->report = player_report(player);
    if (readings->notices_taken != readings->report.notices) {
        readings->notices_taken = readings->report.notices;
        *warning = readings->report.notice;
        return true;
    }
    const uint64_t warned = readings->model_without_recording;
    readings->model_without_recording = room->measured == MEASURED_ON && model->recorded_count == 0 ? model->id : 0;
    if (readings->model_without_recording == 0 || readings->model_without_recording == warned)
        return false;
    error_set(warning, "%s: this model holds no recording, so measured = on plays the model", room->source);
    log_line(LOG_AS_WARNING, "%s", warning->text);
    return true;
}

static double travel_of_level(Meter meter, float peak) {
    const double db = fmax(power_to_db(square(peak)), OFF_DB);
    return meter == METER_KEY ? taper_to_travel(setting_find("threshold"), fmin(db, 0)) : 1 + db / LEVEL_RANGE_DB;
}

void readings_take_meters(Readings *readings, Player *player) {
    float peaks[METER_COUNT];
    player_take_peaks(player, peaks);
    const double now = clock_now(), fall = FALL_PER_S * (now - readings->metered_at);
    readings->metered_at = now;
    for (Meter meter = 0; meter < METER_COUNT; meter++) {
        const double travel = meter > METER_KEY
                                  ? (double)peaks[meter]
                                  : fmax(travel_of_level(meter, peaks[meter]), readings->meters[meter] - fall);
        readings->meters[meter] = round(METER_STEPS * clamp(travel, 0, 1)) / METER_STEPS;
    }
}
