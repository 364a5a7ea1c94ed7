#include "settings/number.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char DIGITS[] = "0123456789";

bool number_read(const char **text, bool comma, double *value) {
    const char *const typographic =
        text_after(*text, "\u2212") ? text_after(*text, "\u2212") : text_after(*text, "\u2013");
    const bool negative = typographic || **text == '-';
    const char *start = typographic ? typographic : *text + (**text == '-' || **text == '+');

    const size_t whole = strspn(start, DIGITS);
    const bool has_point = start[whole] == '.' || (comma && start[whole] == ',');
    const size_t fraction = has_point ? strspn(start + whole + 1, DIGITS) : 0;
    size_t length = whole + has_point + fraction;
    if (start[length] == 'e' || start[length] == 'E') {
        const size_t mark = 1U + (start[length + 1] == '-' || start[length + 1] == '+');
        const size_t exponent = strspn(start + length + mark, DIGITS);
        length += exponent ? mark + exponent : 0;
    }
    char plain[64];
    if (whole + fraction == 0 || length >= sizeof plain)
        return false;
    text_format(plain, sizeof plain, "%.*s", (int)length, start);
    if (has_point)
        plain[whole] = '.';
    *value = negative ? 0 - strtod(plain, NULL) : strtod(plain, NULL); // we never leave the C locale
    *text = start + length;
    return isfinite(*value);
}

/// "4,000" is four thousand to some and four to others. "0,125" is safe.
static bool is_ambiguous(const char *text) {
    text += strspn(text, "+-");
    const size_t whole = strspn(text, DIGITS);
    return whole >= 1 && whole <= 3 && text[0] != '0' && text[whole] == ',' && strspn(text + whole + 1, DIGITS) == 3;
}

/// What a number followed by `written` must be multiplied by to be in `unit`; 0 if that makes no sense.
static double unit_factor(const char *written, const char *unit) {
    static const struct {
        const char *unit, *written;
        double factor;
    } others[] = {{"ms", "s", 1000},   {"ms", "sec", 1000}, {"ms", "msec", 1},    {"s", "sec", 1}, {"s", "ms", 0.001},
                  {"Hz", "kHz", 1000}, {"Hz", "k", 1000},   {"beats", "beat", 1}, {"", "x", 1},    {"", "%", 0.01}};
    if (*written == '\0' || strcasecmp(written, unit) == 0)
        return 1;
    for (size_t i = 0; i < COUNT(others); i++)
        if (strcmp(unit, others[i].unit) == 0 && strcasecmp(written, others[i].written) == 0)
            return others[i].factor;
    return 0;
}

bool number_parse(const char *text, const char *unit, double *value, Error *error) {
    if (is_ambiguous(text))
        return FAIL(error, "\"%s\" could be thousands or a fraction; leave the comma out, or write a point", text);
    const char *rest = text;
    if (!number_read(&rest, true, value))
        return FAIL(error, "\"%s\" is not a number", text);
    const double factor = unit_factor(rest + strspn(rest, " \t"), unit ? unit : "");
    if (factor == 0)
        return FAIL(error, "\"%s\" is not a number%s%s", text, unit ? " of " : "", unit ? unit : "");
    *value *= factor;
    return true;
}

void number_format(double value, char *out, size_t size) {
    for (int digits = 10; digits <= 17; digits++)
        if (text_format(out, size, "%.*g", digits, value) && strtod(out, NULL) == value)
            return;
}
