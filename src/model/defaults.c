#include "model/defaults.h"

#include "dsp/random.h"
#include "dsp/units.h"

static const RoomSettings by_method[] = {
    [METHOD_REFINED] = {.window_ms = 10, .density_start = 2400, .density_end = 600, .assignment = ASSIGN_CREDIT},
    [METHOD_PAPER] =
        {.filters = 10, .window_ms = 85, .density_start = 2000, .density_end = 500, .assignment = ASSIGN_GREEDY},
    [METHOD_FVN] = {.window_ms = 85, .density_start = 2000, .density_end = 500, .assignment = ASSIGN_LIKELIEST},
};

RoomSettings room_with_defaults(const RoomSettings *room, Method method) {
    const RoomSettings *usual = &by_method[method];
    RoomSettings full = *room;
    full.filters = room->filters ? room->filters : usual->filters;
    full.window_ms = room->window_ms > 0 ? room->window_ms : usual->window_ms;
    full.density_start = room->density_start > 0 ? room->density_start : usual->density_start;
    full.density_end = room->density_end > 0 ? room->density_end : usual->density_end;
    full.assignment = room->assignment != ASSIGN_AUTO ? room->assignment : usual->assignment;
    return full;
}

void tail_take_settings(Tail *tail, const RoomSettings *room, size_t index) {
    tail->seed = random_at(random_at(room->seed, 0), index);
    tail->assignment = room->assignment;
}

void tail_thin_linearly(Tail *tail, const RoomSettings *room, double share) {
    for (size_t i = 0; i < tail->frame_count; i++) {
        const double progress = ((double)i + 0.5) / (double)tail->frame_count;
        tail->densities[i] = (float)(share * blend(room->density_start, room->density_end, progress));
    }
}
