// dvnd send: one OSC message, and the answer to it.
#include "cli/remote.h"

#include "base/clock.h"
#include "settings/value.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double STATUS_POLL_S = 0.05, DISK_PATIENCE_S = 60;

/// A word is a number if it reads as one, or as a value of the key that it goes to, as "on" and "250 ms" do.
static void add_word(lo_message message, const char *address, const char *word) {
    char *end = NULL;
    const double number = strtod(word, &end);
    const char *key = text_after(address, "/dvnd/");
    const Setting *setting = key ? setting_find(key) : NULL;
    Settings parsed;
    Error not_a_value;
    if (end > word && *end == '\0' && isfinite(number) && !strpbrk(word, "xX"))
        lo_message_add_double(message, number);
    else if (setting && setting_is_fader(setting) && setting_parse(setting, word, &parsed, &not_a_value))
        lo_message_add_double(message, setting_get(setting, &parsed));
    else
        lo_message_add_string(message, word);
}

/// Prints the answers on the address that was asked, or else all but the faders' other forms.
static void print_answer(void *context, const OscMessage *answer) {
    const char *asked = context;
    const bool is_other_form = text_after(answer->address, "/dvnd/text/") || text_after(answer->address, "/dvnd/norm/");
    if (is_other_form && strcmp(answer->address, asked) != 0)
        return;
    char line[2 * VALUE_SIZE];
    text_copy(line, sizeof line, answer->address);
    for (const Argument *argument = answer->arguments; argument < answer->arguments + answer->count; argument++)
        if (argument->kind == ARGUMENT_TEXT)
            text_append(line, sizeof line, " %s", argument->text);
        else
            text_append(line, sizeof line, " %.10g", argument->number);
    text_make_printable(line);
    puts(line);
}

static void note_fitting(void *context, const OscMessage *answer) {
    if (strcmp(answer->address, "/dvnd/status") == 0 && osc_lone_text(answer))
        *(bool *)context = strcmp(osc_lone_text(answer), "fitting") == 0;
}

/// Waits until a room that was asked for plays, or has failed.
static bool await_room(Remote *remote, Error *error) {
    bool fitting = false;
    while (remote_ask(remote, "/dvnd/status", lo_message_new(), note_fitting, &fitting, error)) {
        if (!fitting)
            return true;
        clock_sleep(STATUS_POLL_S);
    }
    return false;
}

/// What may need the disk gets time for a slow one, once the daemon is known to be there.
static bool send_words(Remote *remote, const Invocation *invocation, char *address, Error *error) {
    const bool may_load =
        text_after(address, "/dvnd/load") || text_after(address, "/dvnd/room/") || text_after(address, "/dvnd/preset/");
    if (may_load && !remote_ask(remote, "/dvnd/version", lo_message_new(), NULL, NULL, error))
        return false;
    const double usual_s = remote->patience_s;
    remote->patience_s = may_load ? DISK_PATIENCE_S : usual_s;
    lo_message message = lo_message_new();
    for (size_t i = 1; i < invocation->word_count; i++)
        add_word(message, address, invocation->words[i]);
    const bool answered = remote_ask(remote, address, message, print_answer, address, error);
    remote->patience_s = usual_s;
    return answered && (!may_load || await_room(remote, error));
}

ExitStatus command_send(const Invocation *invocation) {
    char address[TEXT_SIZE];
    text_format(address, sizeof address, "%s%s", invocation->words[0][0] == '/' ? "" : "/dvnd/", invocation->words[0]);
    Remote remote;
    Error error;
    if (!remote_open(&remote, invocation, &error))
        return command_fail(&error);
    const bool done = send_words(&remote, invocation, address, &error);
    remote_close(&remote);
    if (done && strcmp(address, "/dvnd/ping") == 0)
        puts("/dvnd/pong");
    return done ? EXIT_DONE : command_fail(&error);
}
