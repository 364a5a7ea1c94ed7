#include "osc/osc_packet.h"

#include <arpa/inet.h>
#include <lo/lo.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char BUNDLE[8] = "#bundle";
enum { WORD = 4, BUNDLE_HEADER = sizeof BUNDLE + 2 * (size_t)WORD, MAX_PATTERN = 128, MAX_WILDCARDS = 6 };

static uint32_t word_at(const uint8_t *bytes) {
    uint32_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return ntohl(word);
}

/// A controller's 0.1 is meant as 0.1, not as the float nearest to it: a preset should read as it was typed.
static double as_typed(float value) {
    char text[32];
    text_format(text, sizeof text, "%.6g", (double)value);
    return strtof(text, NULL) == value ? strtod(text, NULL) : (double)value;
}

static Argument convert(char type, const void *data) {
    lo_arg value = {0}; // liblo aligns its arguments to only four bytes
    if (strchr("ifhd", type))
        memcpy(&value, data, type == LO_INT64 || type == LO_DOUBLE ? 2 * WORD : WORD);
    switch (type) {
    case LO_INT32:
        return (Argument){.number = value.i};
    case LO_INT64:
        return (Argument){.number = (double)value.h};
    case LO_FLOAT:
        return (Argument){.number = as_typed(value.f)};
    case LO_DOUBLE:
        return (Argument){.number = value.d};
    case LO_TRUE:
    case LO_FALSE:
    case LO_INFINITUM:
        return (Argument){.number = type != LO_FALSE};
    case LO_STRING:
    case LO_SYMBOL:
        return (Argument){.kind = ARGUMENT_TEXT, .text = data};
    default:
        return (Argument){.kind = ARGUMENT_OTHER};
    }
}

typedef struct {
    OscVisitor visit; ///< NULL while only checking
    void *context;
    Error *error;
} Walk;

static bool walk_message(const Walk *walk, const uint8_t *bytes, size_t size, double ahead_s) {
    OscMessage message = {.address = (const char *)bytes, .ahead_s = ahead_s, .bytes = bytes, .size = size};
    const size_t address_size = (strnlen(message.address, size) / WORD + 1) * WORD;
    if (size < address_size || *bytes != '/')
        return FAIL(walk->error, "a packet is not OSC: it has no address");
    if (size == address_size) { // old senders leave out an empty list of types
        if (walk->visit)
            walk->visit(walk->context, &message);
        return true;
    }
    // liblo trusts the length that a blob gives for itself.
    const char *types = message.address + address_size;
    const size_t type_count = strnlen(types, size - address_size);
    if (type_count > MAX_ARGUMENTS + 1 || memchr(types, LO_BLOB, type_count))
        return FAIL(walk->error, "%s: takes no blobs, and at most %d arguments", message.address, MAX_ARGUMENTS);
    lo_message parsed = lo_message_deserialise((void *)bytes, size, NULL);
    if (!parsed)
        return FAIL(walk->error, "%s: the message is malformed", message.address);
    if (walk->visit) {
        lo_arg **arguments = lo_message_get_argv(parsed);
        for (; message.count + 1 < type_count; message.count++)
            message.arguments[message.count] = convert(types[message.count + 1], arguments[message.count]);
        walk->visit(walk->context, &message);
    }
    lo_message_free(parsed);
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_BUNDLE_DEPTH
static bool walk_packet(const Walk *walk, const uint8_t *bytes, size_t size, double ahead_s, size_t depth) {
    if (size < BUNDLE_HEADER || memcmp(bytes, BUNDLE, sizeof BUNDLE) != 0)
        return walk_message(walk, bytes, size, ahead_s);
    if (depth == MAX_BUNDLE_DEPTH)
        return FAIL(walk->error, "bundles are nested more than %d deep", MAX_BUNDLE_DEPTH);
    lo_timetag now;
    lo_timetag_now(&now);
    const lo_timetag date = {word_at(bytes + sizeof BUNDLE), word_at(bytes + sizeof BUNDLE + WORD)};
    if (date.sec > 0)
        ahead_s = fmax(ahead_s, lo_timetag_diff(date, now));
    for (size_t at = BUNDLE_HEADER; at < size;) {
        const size_t length = size - at >= WORD ? word_at(bytes + at) : SIZE_MAX;
        if (length % WORD != 0 || length > size - at - WORD)
            return FAIL(walk->error, "a bundle is malformed");
        if (!walk_packet(walk, bytes + at + WORD, length, ahead_s, depth + 1))
            return false;
        at += WORD + length;
    }
    return true;
}

bool osc_unpack(const uint8_t *bytes, size_t size, OscVisitor visit, void *context, Error *error) {
    return walk_packet(&(Walk){NULL, NULL, error}, bytes, size, 0, 0) &&
           walk_packet(&(Walk){visit, context, error}, bytes, size, 0, 0);
}

bool osc_is_pattern(const char *address) {
    return strpbrk(address, "*?[]{}") != NULL;
}

/// liblo's matcher reads past an unclosed bracket, and takes exponential time over many stars.
static bool is_tame(const char *part) {
    size_t wildcards = 0;
    for (const char *at = strpbrk(part, "*[{"); at; at = strpbrk(at + 1, "*[{")) {
        wildcards++;
        if (*at == '*')
            continue;
        const char *end = strpbrk(at + 1, "*?[]{}");
        if (!end || *end != (*at == '[' ? ']' : '}') || end == at + 1 || end[-1] == '-' || end[-1] == '!')
            return false;
    }
    return wildcards <= MAX_WILDCARDS;
}

bool osc_matches(const char *pattern, const char *address) {
    while (*pattern == '/' && *address == '/') {
        const size_t pattern_length = strcspn(++pattern, "/"), length = strcspn(++address, "/");
        char pattern_part[MAX_PATTERN] = "", part[MAX_PATTERN] = "";
        if (!text_format(pattern_part, MAX_PATTERN, "%.*s", (int)pattern_length, pattern) || !is_tame(pattern_part) ||
            !text_format(part, MAX_PATTERN, "%.*s", (int)length, address) || !lo_pattern_match(part, pattern_part))
            return false;
        pattern += pattern_length;
        address += length;
    }
    return *pattern == '\0' && *address == '\0';
}
