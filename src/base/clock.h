// Time for the threads that may ask for it, and a way to ration things by it.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <time.h>

/// Seconds since some fixed moment. Never steps.
static inline double clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline struct timespec clock_to_timespec(double seconds) {
    return (struct timespec){(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
}

static inline void clock_sleep(double seconds) {
    const struct timespec span = clock_to_timespec(seconds);
    nanosleep(&span, NULL);
}

/// A token bucket. Zeroed, it is full.
typedef struct {
    double spent;
    double checked_at;
} Ration;

/// Whether one more event fits into `burst` at once and `per_second` after that.
static inline bool ration_take(Ration *ration, double now, double burst, double per_second) {
    ration->spent = fmax(0, ration->spent - (now - ration->checked_at) * per_second);
    ration->checked_at = now;
    if (ration->spent + 1 > burst)
        return false;
    ration->spent += 1;
    return true;
}
