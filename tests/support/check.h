// cmocka, with assertions that say what they saw.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

PRINTF_LIKE(3) _Noreturn void check_failed(const char *file, int line, const char *format, ...);
void check_between(const char *file, int line, const char *what, double value, double low, double high);

/// Like all these, it also works outside a test, where it ends the program.
#define require(condition, ...) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, __VA_ARGS__))

#define assert_between(value, low, high) check_between(__FILE__, __LINE__, #value, (double)(value), (low), (high))
#define assert_below(value, limit) assert_between(value, -HUGE_VAL, limit)
#define assert_above(value, limit) assert_between(value, limit, HUGE_VAL)
#define assert_near(value, wanted, slack) assert_between(value, (wanted) - (slack), (wanted) + (slack))
#define assert_contains(text, part) require(strstr((text), (part)), "\"%s\" lacks \"%s\"", (text), (part))

#define TEST(name) static void name(__attribute__((unused)) void **state)

/// Formatted text that lasts for the next few dozen calls.
PRINTF_LIKE(1) const char *text_of(const char *format, ...);
