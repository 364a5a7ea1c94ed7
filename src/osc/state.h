// The present value of each address that can be read.
#pragma once

#include "desk/desk.h"
#include "osc/addresses.h"

/// Numbers or, if there are none, a printable text.
typedef struct {
    size_t count;
    double numbers[2 * MAX_BREAKPOINTS];
    char text[sizeof(Error)];
} OscValue;

void osc_value_read(const Desk *desk, const OscAddress *address, OscValue *value);

bool osc_value_equal(const OscValue *a, const OscValue *b);
