// dvnd status: the state of a running dvnd, one "key  value" to a line.
#include "cli/remote.h"

#include "base/memory.h"
#include "settings/value.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const headings[] = {"version", "status", "source", "preset"};

typedef struct {
    char headings[COUNT(headings)][VALUE_SIZE];
    char labels[MAX_SETTINGS][VALUE_SIZE];
} Status;

static void take_answer(void *context, const OscMessage *answer) {
    Status *status = context;
    const char *name = text_after(answer->address, "/dvnd/"), *key = text_after(answer->address, "/dvnd/text/");
    if (!name || answer->count != 1 || answer->arguments[0].kind != ARGUMENT_TEXT)
        return;
    for (size_t i = 0; i < COUNT(headings); i++)
        if (strcmp(name, headings[i]) == 0)
            text_copy(status->headings[i], VALUE_SIZE, answer->arguments[0].text);
    const Setting *setting = key ? setting_find(key) : NULL;
    if (setting && setting->type != TYPE_PATH)
        text_copy(status->labels[setting - setting_table], VALUE_SIZE, answer->arguments[0].text);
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
        print_line(headings[i], status->headings[i]);
    for (size_t i = 0; answered && i < setting_count; i++)
        print_line(setting_table[i].key, status->labels[i]);
    free(status);
    return answered ? EXIT_DONE : command_fail(&error);
}
