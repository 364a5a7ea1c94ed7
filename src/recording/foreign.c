#include "recording/foreign.h"

#include "base/memory.h"
#include "base/path.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HEAD_SIZE = 16384, MOST_INPUTS = 64 };

/// What ffmpeg reads, known by a suffix or by bytes near the start.
static const struct {
    const char *kind, *suffix, *magic;
    size_t magic_at;
} KINDS[] = {
    {"an MPEG-4 (m4a)", ".m4a", "ftyp", 4},  {"an AAC", ".aac", "\xff\xf1", 0},
    {"a WavPack", ".wv", "wvpk", 0},         {"a Windows Media", ".wma", "\x30\x26\xb2\x75", 0},
    {"a Monkey's Audio", ".ape", "MAC ", 0}, {"a Matroska or WebM", ".webm", "\x1a\x45\xdf\xa3", 0},
};

/// The first `length` bytes of `name` and then `suffix`, as one word that is safe to paste into a shell.
static void quote(char out[TEXT_SIZE], const char *name, size_t length, const char *suffix) {
    text_copy(out, TEXT_SIZE, name[0] == '-' ? "'./" : "'");
    for (size_t i = 0; i < length; i++)
        if (name[i] == '\'')
            text_append(out, TEXT_SIZE, "'\\''");
        else
            text_append(out, TEXT_SIZE, "%c", name[i]);
    text_append(out, TEXT_SIZE, "%s'", suffix);
}

/// fconvolver plays a click on every input through the whole configuration, and so mixes all the files that it names.
static void explain_jconvolver(const char *head, const char *name, const char *from, const char *to, Error *error) {
    const char *sizes = strstr(head, "\n/convolver/new");
    sizes = sizes ? sizes + 1 : text_after(head, "/convolver/new");
    const long inputs = sizes ? strtol(sizes + strcspn(sizes, "0123456789"), NULL, 10) : 1;
    error_set(error,
              "%s: is a jconvolver configuration; set source to the sound file that it names, or convert it: "
              "ffmpeg -y -f lavfi -i 'aevalsrc=not(n)/4:d=1:s=48000:c=%ldc' click.wav && fconvolver %s click.wav %s",
              name, inputs >= 1 && inputs <= MOST_INPUTS ? inputs : 1, from, to);
}

bool foreign_explain(int descriptor, const char *name, Error *error) {
    char head[HEAD_SIZE] = "", from[TEXT_SIZE], to[TEXT_SIZE];
    if (pread(descriptor, head, sizeof head - 1, 0) <= 0)
        return false;
    const char *dot = strrchr(path_name(name), '.');
    quote(from, name, strlen(name), "");
    quote(to, name, dot ? (size_t)(dot - name) : strlen(name),
          text_ends_with(name, ".wav") ? "-converted.wav" : ".wav");
    if (text_ends_with(name, ".conf") || strstr(head, "/convolver/new")) {
        explain_jconvolver(head, name, from, to, error);
        return true;
    }
    for (size_t i = 0; i < COUNT(KINDS); i++)
        if (text_ends_with(name, KINDS[i].suffix) ||
            memcmp(head + KINDS[i].magic_at, KINDS[i].magic, strlen(KINDS[i].magic)) == 0) {
            error_set(error, "%s: is %s file, which dvnd does not read; convert it: ffmpeg -i %s -c:a pcm_f32le %s",
                      name, KINDS[i].kind, from, to);
            return true;
        }
    return false;
}
