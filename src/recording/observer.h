// How long work talks to whoever started it.
#pragma once

#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

typedef struct {
    /// Told how much is done, from 0 to 1. Returns false to have the work dropped. May be NULL.
    bool (*progress)(void *context, double done);
    /// May be NULL.
    void (*warn)(void *context, const char *text);
    void *context;
    double from, span; ///< the part of the whole that this work is; a span of 0 means all of it
} Observer;

/// The observer of the part of some work between `from` and `to`.
static inline Observer observer_part(const Observer *whole, double from, double to) {
    const double span = whole->span > 0 ? whole->span : 1;
    Observer part = *whole;
    part.from = whole->from + span * from;
    part.span = span * (to - from);
    return part;
}

/// Reports progress. Returns false if the work is no longer wanted.
static inline bool observer_carry_on(const Observer *observer, double done) {
    return !observer->progress || observer->progress(observer->context, observer_part(observer, done, 1).from);
}

PRINTF_LIKE(2) static inline void observer_warn(const Observer *observer, const char *format, ...) {
    Error warning;
    va_list values;
    va_start(values, format);
    vsnprintf(warning.text, sizeof warning.text, format, values);
    va_end(values);
    text_make_printable(warning.text);
    if (observer->warn)
        observer->warn(observer->context, warning.text);
}
