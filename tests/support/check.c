#include "support/check.h"

void check_failed(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "# %s:%d: ", file, line);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _fail(file, line);
    abort();
}

void check_between(const char *file, int line, const char *what, double value, double low, double high) {
    if (getenv("DVND_TEST_FIGURES"))
        fprintf(stderr, "# %s:%d: %s = %.4g\n", file, line, what, value);
    if (!(value >= low && value <= high))
        check_failed(file, line, "%s is %.6g, not from %.6g to %.6g", what, value, low, high);
}

const char *text_of(const char *format, ...) {
    static char texts[64][4 * TEXT_SIZE];
    static size_t used;
    char *text = texts[used++ % COUNT(texts)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof texts[0], format, arguments);
    va_end(arguments);
    return text;
}
