#include "desk/readings.h"

#include "base/clock.h"
#include "dsp/units.h"

static const double LEVEL_RANGE_DB = 60, FALL_DB_PER_S = 60;

/// Finer than any bar, and coarse enough that a steady meter need not be sent again.
static const double METER_STEPS = 4096;

void readings_take_meters(Readings *readings, Player *player) {
    float peaks[METER_COUNT];
    player_take_peaks(player, peaks);
    const double now = clock_now(), fall_db = FALL_DB_PER_S * (now - readings->metered_at);
    readings->metered_at = now;
    for (Meter meter = 0; meter < METER_COUNT; meter++) {
        const double range_db = meter == METER_KEY ? -OFF_DB : LEVEL_RANGE_DB; // the key's is that of `threshold`
        double travel = (double)peaks[meter];
        if (meter <= METER_KEY)
            travel = fmax(1 + power_to_db(square(travel)) / range_db, readings->meters[meter] - fall_db / range_db);
        readings->meters[meter] = round(METER_STEPS * clamp(travel, 0, 1)) / METER_STEPS;
    }
}
