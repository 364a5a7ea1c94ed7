#include "settings/encoding.h"

#include "base/log.h"
#include "base/memory.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

static const char GUESSED[] = "WINDOWS-1252";

static const char *guess_encoding(char *bytes, size_t size) {
    // UTF-16 shows by its mark, or by the zero half of its first letter.
    if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] != 0 && bytes[1] == 0)))
        return "UTF-16LE";
    if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || (bytes[0] == 0 && bytes[1] != 0)))
        return "UTF-16BE";
    return text_is_utf8(bytes) ? "UTF-8" : GUESSED;
}

static void tidy(char *text) {
    char *out = text;
    for (const char *in = text; *in;) {
        const char *after = NULL;
        if ((after = text_after(in, "\r\n")) || (after = text_after(in, "\r")))
            *out++ = '\n';
        else if ((after = text_after(in, "\u00a0")) || (after = text_after(in, "\u202f")))
            *out++ = ' ';
        else if (!(after = text_after(in, "\ufeff")) && !(after = text_after(in, "\x1a")))
            *out++ = *in;
        in = after ? after : in + 1;
    }
    *out = '\0';
}

char *encoding_decode(const uint8_t *bytes, size_t size, const char *name, Error *error) {
    char *source = memcpy(NEW(char, size + 1), bytes, size);
    char *text = NEW(char, 3 * size + 1);
    char *in = source, *out = text;
    size_t in_left = size, out_left = 3 * size;
    const char *encoding = guess_encoding(source, size);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter != -1) {
        iconv(converter, &in, &in_left, &out, &out_left);
        iconv_close(converter);
    }
    free(source);
    if (in_left > 0 || text + strlen(text) != out) {
        free(text);
        error_set(error, "is not text in UTF-8, UTF-16 or Windows-1252");
        return NULL;
    }
    if (encoding == GUESSED)
        log_line(LOG_AS_WARNING,
                 "%s is not UTF-8, and is read as Windows-1252; if a name comes out wrong, save it as UTF-8", name);
    tidy(text);
    return text;
}
