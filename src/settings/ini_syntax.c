#include "settings/ini_syntax.h"

#include "base/memory.h"
#include "settings/encoding.h"

#include <ctype.h>
#include <errno.h>
#if __has_include(<iniparser/iniparser.h>)
#include <iniparser/iniparser.h>
#else
#include <iniparser.h>
#endif
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LONGEST_LINE = 1000, MOST_ENTRIES = 512 }; // iniparser takes lines of up to 1,022 bytes

/// What iniparser would take for a comment, a quote, a continued line or a separator travels as %XX.
static bool append_escaped(char *out, size_t size, const char *text) {
    bool fits = true;
    for (; *text && fits; text++)
        fits = strchr("#;\"'\\%:[]=", *text) ? text_append(out, size, "%%%02x", *text)
                                             : text_append(out, size, "%c", *text);
    return fits;
}

static void unescape(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++) {
        *out++ = *in;
        if (in[0] == '%' && in[1] && in[2]) {
            out[-1] = (char)strtol((char[]){in[1], in[2], '\0'}, NULL, 16);
            in += 2;
        }
    }
    *out = '\0';
}

static bool is_comment_or_empty(const char *text) {
    text += strspn(text, " \t");
    return *text == '\0' || *text == '#' || *text == ';';
}

/// Rewrites a line for iniparser. Its number goes before its key or section, so that errors can give it and a
/// repeated key does not hide the first.
static bool clean_line(char *line, size_t number, char out[LONGEST_LINE], Error *error) {
    const bool opens_section = line[0] == '[';
    char *mark = strchr(line, opens_section ? ']' : '=');
    if (opens_section && !(mark && is_comment_or_empty(mark + 1)))
        return FAIL(error, "expected a section such as [reverb], found \"%s\"", line);
    if (!mark || mark == line)
        return FAIL(error, "expected \"key = value\", found \"%s\"", line);
    *mark = '\0';
    text_format(out, LONGEST_LINE, "%s%zu ", opens_section ? "[" : "", number);
    enum { LONGEST_NAME = 200 };
    const bool fits = append_escaped(out, LONGEST_NAME, text_trim(line + opens_section)) &&
                      text_append(out, LONGEST_LINE, opens_section ? "]" : "=") &&
                      (opens_section || append_escaped(out, LONGEST_LINE - LONGEST_NAME / 4, text_trim(mark + 1)));
    return fits || FAIL(error, "the line is too long");
}

static bool write_cleaned(char *text, int descriptor, const char *name, Error *error) {
    size_t entries = 0;
    for (size_t number = 1; text; number++) {
        char cleaned[LONGEST_LINE], *line = text_trim(strsep(&text, "\n"));
        if (is_comment_or_empty(line))
            continue;
        if (++entries > MOST_ENTRIES)
            return FAIL(error, "%s:%zu: more than %d entries", name, number, MOST_ENTRIES);
        if (!clean_line(line, number, cleaned, error)) {
            error_locate(error, "%s:%zu", name, number);
            return false;
        }
        if (dprintf(descriptor, "%s\n", cleaned) <= (int)strlen(cleaned))
            return FAIL(error, "%s: %s", name, strerror(errno));
    }
    return true;
}

static dictionary *parse(char *text, const char *name, Error *error) {
    const int descriptor = memfd_create("ini", MFD_CLOEXEC); // iniparser 4.1 reads only from a path
    if (descriptor < 0) {
        error_set(error, "%s: %s", name, strerror(errno));
        return NULL;
    }
    dictionary *parsed = NULL;
    if (write_cleaned(text, descriptor, name, error)) {
        char path[64];
        text_format(path, sizeof path, "/proc/self/fd/%d", descriptor);
        parsed = iniparser_load(path);
        if (!parsed)
            error_set(error, "%s: iniparser cannot read it", name);
    }
    close(descriptor);
    return parsed;
}

/// Parts "12 name" into its line number and its name, in place.
static const char *untag(char *tagged, size_t *line) {
    char *name = tagged;
    *line = strtoul(tagged, &name, 10);
    unescape(name);
    return text_trim(name);
}

static bool visit_one(char *full_key, char *value, const char *name, IniVisitor visit, void *context, Error *error) {
    IniEntry entry = {.section = "", .value = value};
    char *key = strchr(full_key, ':');
    if (key)
        *key++ = '\0';
    entry.section = untag(full_key, &entry.line);
    if (key && value) {
        entry.key = untag(key, &entry.line);
        unescape(value);
    }
    if (visit(context, &entry, error))
        return true;
    error_locate(error, "%s:%zu", name, entry.line);
    return false;
}

bool ini_visit(const uint8_t *bytes, size_t size, const char *name, IniVisitor visit, void *context, Error *error) {
    char *text = encoding_decode(bytes, size, name, error);
    if (!text) {
        error_locate(error, "%s", name);
        return false;
    }
    dictionary *parsed = parse(text, name, error);
    free(text);
    if (!parsed)
        return false;
    bool good = true;
    for (size_t i = 0; good && i < (size_t)parsed->n; i++)
        good = visit_one(parsed->key[i], parsed->val[i], name, visit, context, error);
    iniparser_freedict(parsed);
    return good;
}

/// Whether the first `length` bytes of `text` look like a whole name: a built-in room, or a file with its extension.
static bool is_whole_name(const char *text, size_t length) {
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    size_t letters = 0;
    while (letters < length && isalpha((unsigned char)text[length - letters - 1]))
        letters++;
    const bool has_extension = letters >= 3 && letters <= 4 && letters < length && text[length - letters - 1] == '.';
    return has_extension || memchr(text, ':', length);
}

static bool starts_comment(const char *text, size_t at, bool is_name) {
    if (text[at] != '#' && text[at] != ';')
        return false;
    if (!is_name || at == 0)
        return !is_name || isspace((unsigned char)text[1]) || text[1] == '\0';
    const bool stands_alone = text[at + 1] == '\0' || isspace((unsigned char)text[at + 1]);
    return isspace((unsigned char)text[at - 1]) && (stands_alone || is_whole_name(text, at));
}

bool ini_value(const char *written, bool is_name, char *out, size_t size, Error *error) {
    static const char *const quotes[][2] = {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};
    for (size_t i = 0; i < COUNT(quotes); i++) {
        const char *inside = text_after(written, quotes[i][0]);
        if (!inside)
            continue;
        for (const char *end = strstr(inside, quotes[i][1]); end; end = strstr(end + 1, quotes[i][1]))
            if (is_comment_or_empty(end + strlen(quotes[i][1])))
                return text_format(out, size, "%.*s", (int)(end - inside), inside) || FAIL(error, "is too long");
        return FAIL(error, "the quotes in %s do not close at the end of the value", written);
    }
    size_t length = 0;
    while (written[length] && !starts_comment(written, length, is_name))
        length++;
    while (length > 0 && isspace((unsigned char)written[length - 1]))
        length--;
    return text_format(out, size, "%.*s", (int)length, written) || FAIL(error, "is too long");
}

bool ini_append_name(char *out, size_t size, const char *name) {
    static const char *const quotes[] = {"", "\"", "'"};
    for (size_t i = 0; i < COUNT(quotes) && text_is_printable(name); i++) {
        char written[TEXT_SIZE + 2], read[TEXT_SIZE];
        Error unread;
        text_format(written, sizeof written, "%s%s%s", quotes[i], name, quotes[i]);
        if (ini_value(text_trim(written), true, read, sizeof read, &unread) && strcmp(read, name) == 0)
            return text_append(out, size, "%s%s%s", quotes[i], name, quotes[i]);
    }
    return false;
}
