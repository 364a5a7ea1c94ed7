// dvnd status: the state of a running dvnd, one "key  value" to a line.
#include "cli/remote.h"

#include "base/memory.h"
#include "settings/value.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *key, *address;
} headings[] = {{"version", "/dvnd/version"}, {"status", "/dvnd/status"},     {"source", "/dvnd/source"},
                {"preset", "/dvnd/preset"},   {"playing", "/dvnd/playing"},   {"verdict", "/dvnd/fit/verdict"},
                {"load", "/dvnd/meter/load"}, {"warning", "/dvnd/text/error"}};

typedef struct {
    char headings[COUNT(headings)][VALUE_SIZE];
    char labels[MAX_SETTINGS][VALUE_SIZE];
} Status;

static void take_answer(void *context, const OscMessage *answer) {
    Status *status = context;
    const char *text = osc_lone_text(answer), *key = text_after(answer->address, "/dvnd/text/");
    for (size_t i = 0; i < COUNT(headings) && answer->count == 1; i++) {
        if (strcmp(answer->address, headings[i].address) != 0)
            continue;
        if (text)
            text_copy(status->headings[i], VALUE_SIZE, text);
        else
            text_format(status->headings[i], VALUE_SIZE, "%.1f %%", 100 * answer->arguments[0].number);
    }
    const Setting *setting = key && text ? setting_find(key) : NULL;
    if (setting && setting != setting_find("source")) // which is a heading
        text_copy(status->labels[setting - setting_table], VALUE_SIZE, text);
}

static void print_line(const char *key, char *value) {
    text_make_printable(value);
    if (*value)
        printf("%-16s %s\n", key, value);
}

ExitStatus command_status(const Invocation *invocation) {
    Remote remote;
    Error error;
    if (!remote_open(&remote, invocation, &error))
        return command_fail(&error);
    Status *status = NEW(Status, 1);
    const bool answered = remote_ask(&remote, "/dvnd/refresh", lo_message_new(), take_answer, status, &error);
    remote_close(&remote);
    for (size_t i = 0; answered && i < COUNT(headings); i++)
        print_line(headings[i].key, status->headings[i]);
    for (size_t i = 0; answered && i < setting_count; i++)
        print_line(setting_table[i].key, status->labels[i]);
    free(status);
    return answered ? EXIT_DONE : command_fail(&error);
}
