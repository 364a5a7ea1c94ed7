#include "recording/loss.h"

#include "recording/levels.h"

#include <math.h>
#include <stdlib.h>

static const double HEARD_DB = 40; ///< under the loudest band

Loss loss_find(const PowerGrid *grid, const Floor floors[MAX_BANDS]) {
    const PowerGrid smoothed = levels_smooth(grid);
    double loudest_db = -HUGE_VAL, lost_db = -HUGE_VAL;
    Loss loss = {0};
    for (size_t b = 0; b < grid->bands; b++) {
        Levels levels = levels_of(&smoothed, b, grid->frames);
        loudest_db = fmax(loudest_db, levels.latest[0]);
        const size_t top =
            floors[b].found && band_hz(b) > STEADY_HZ ? levels_swell(&levels, (size_t)floors[b].knee) : 0;
        if (top > 0 && levels.db[top] > lost_db) {
            lost_db = levels.db[top];
            loss = (Loss){.hz = band_hz(b), .time_s = (double)top * grid->frame_s};
        }
        levels_free(&levels);
    }
    free(smoothed.cells);
    loss.below_db = loudest_db - lost_db;
    loss.found = loss.below_db < HEARD_DB;
    return loss;
}
