// Reads the command line and the settings, and hands over to a command.
#include "config.h"

#include "base/memory.h"
#include "cli/command.h"
#include "engine/engine.h"
#include "settings/number.h"

#include <ctype.h>
#include <getopt.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    OPT_CONFIG,
    OPT_SET,
    OPT_OUTPUT,
    OPT_RATE,
    OPT_PLOT,
    OPT_HOST,
    OPT_CHECK,
    OPT_HELP,
    OPT_VERSION,
    OPT_NONE
} Option;

static const struct option options[] = {
    [OPT_CONFIG] = {"config", required_argument, NULL, 'c'}, [OPT_SET] = {"set", required_argument, NULL, 's'},
    [OPT_OUTPUT] = {"output", required_argument, NULL, 'o'}, [OPT_RATE] = {"rate", required_argument, NULL, 'r'},
    [OPT_PLOT] = {"plot", required_argument, NULL, 'p'},     [OPT_HOST] = {"host", required_argument, NULL, 'H'},
    [OPT_CHECK] = {"check", no_argument, NULL, 'k'},         [OPT_HELP] = {"help", no_argument, NULL, 'h'},
    [OPT_VERSION] = {"version", no_argument, NULL, 'V'},     [OPT_NONE] = {0},
};

typedef struct {
    const char *name;
    ExitStatus (*run)(const Invocation *);
    const char *own_options; ///< by their letters in `options`; with 'o', -o is required
    size_t least_words, most_words;
    const char *usage, *purpose;
} Command;

static const Command commands[] = {
    {"", command_run, "k", 0, 0, "[--check]", "run under JACK, or only check the settings and the room"},
    {"render", command_render, "or", 0, 0, "[--rate HZ] -o OUT.wav", "write the reverb's impulse response"},
    {"process", command_process, "", 2, 2, "IN.wav OUT.wav", "play a sound file through the reverb"},
    {"fit", command_fit, "orp", 1, 1, "IR.wav -o ROOM.dvn [--plot OUT.svg] [--rate HZ]",
     "fit a measured response, and report how well"},
    {"send", command_send, "H", 1, 1 + 2 * MAX_BREAKPOINTS, "[--host ADDRESS] OSC_ADDRESS [VALUE]...",
     "send a message to a running dvnd, and print its answer"},
    {"status", command_status, "H", 0, 0, "[--host ADDRESS]", "print the state of a running dvnd"},
    {"settings", command_settings, "", 0, 0, "", "list every setting with its value, range and meaning"},
    {"addresses", command_addresses, "", 0, 0, "", "list the OSC addresses with their types and meanings"},
};

static void print_help(void) {
    printf("dvnd is a dark-velvet-noise reverb for JACK.\n\nUsage:\n");
    for (const Command *command = commands; command < commands + COUNT(commands); command++)
        printf("  dvnd %s%s[-c FILE] [-s KEY=VALUE]... %s\n      %s\n", command->name, *command->name ? " " : "",
               command->usage, command->purpose);
    printf("\n  -c, --config FILE     read settings from an INI file\n"
           "  -s, --set KEY=VALUE   change one setting, after the file\n"
           "  -h, --help            print this\n"
           "  -V, --version         print the version, and the kernel that this processor runs\n\n"
           "Exit status: 0 when done, 1 for a failure, 2 for wrong usage or settings.\n"
           "See dvnd(1), dvnd.ini(5) and dvnd-osc(7).\n");
}

static void print_version(void) {
    printf("dvnd %s\nkernel: %s (this processor runs:", PACKAGE_VERSION, kernel_chosen()->name);
    for (size_t rank = 0; kernel_available(rank); rank++)
        printf(" %s", kernel_available(rank)->name);
    printf(")\n");
}

/// The command line, before its command is known.
typedef struct {
    Invocation invocation;
    const char **overrides;
    char **words;
    size_t word_count;
    bool given[OPT_NONE];
} Line;

static bool take_rate(const char *text, double *rate, Error *error) {
    return (number_parse(text, "Hz", rate, error) && *rate >= MIN_RATE && *rate <= MAX_RATE && *rate == floor(*rate)) ||
           FAIL(error, "--rate takes a whole number from %d to %d Hz, not \"%s\"", MIN_RATE, MAX_RATE, text);
}

static bool take_option(Line *line, Option option, const char *value, Error *error) {
    Invocation *invocation = &line->invocation;
    if (line->given[option] && option != OPT_SET)
        return FAIL(error, "--%s is given twice", options[option].name);
    line->given[option] = true;
    const char **texts[OPT_NONE] = {[OPT_CONFIG] = &invocation->source.file,
                                    [OPT_OUTPUT] = &invocation->output,
                                    [OPT_PLOT] = &invocation->plot,
                                    [OPT_HOST] = &invocation->host};
    if (texts[option])
        *texts[option] = value;
    if (option == OPT_SET)
        line->overrides[invocation->source.override_count++] = value;
    invocation->check |= option == OPT_CHECK;
    return option != OPT_RATE || take_rate(value, &invocation->rate, error);
}

static bool is_negative_number(const char *word) {
    return word[0] == '-' && (isdigit((unsigned char)word[1]) || word[1] == '.');
}

static bool read_line(Line *line, int argc, char **argv, Error *error) {
    enum { PLAIN_WORD = 1 };
    opterr = 0;
    while (optind < argc) {
        const char *word = argv[optind];
        if (is_negative_number(word)) { // as in: dvnd send /dvnd/wet -6
            line->words[line->word_count++] = argv[optind++];
            continue;
        }
        const int letter = getopt_long(argc, argv, "-:c:s:o:hV", options, NULL);
        if (letter == -1)
            break;
        Option option = 0;
        while (option < OPT_NONE && options[option].val != letter)
            option++;
        if (letter == PLAIN_WORD)
            line->words[line->word_count++] = optarg;
        else if (option == OPT_NONE)
            return FAIL(error, letter == ':' ? "%s needs a value" : "no option %s; see dvnd --help", word);
        else if (!take_option(line, option, optarg, error))
            return false;
    }
    while (optind < argc)
        line->words[line->word_count++] = argv[optind++];
    return true;
}

static const Command *find_command(const Line *line, Error *error) {
    if (line->word_count == 0)
        return &commands[0];
    for (size_t i = 1; i < COUNT(commands); i++)
        if (strcmp(line->words[0], commands[i].name) == 0)
            return &commands[i];
    error_set(error, "no command \"%s\"; %s", line->words[0],
              text_ends_with(line->words[0], ".ini") ? "an INI file goes after -c" : "see dvnd --help");
    return NULL;
}

static bool check_usage(Line *line, const Command *command, Error *error) {
    Invocation *invocation = &line->invocation;
    invocation->words = line->words + (*command->name != '\0');
    invocation->word_count = line->word_count - (*command->name != '\0');
    bool fits = invocation->word_count >= command->least_words && invocation->word_count <= command->most_words;
    for (Option option = OPT_OUTPUT; option <= OPT_CHECK; option++)
        fits &= !line->given[option] || strchr(command->own_options, options[option].val);
    fits &= line->given[OPT_OUTPUT] || !strchr(command->own_options, 'o');
    return fits || FAIL(error, "usage: dvnd %s%s[-c FILE] [-s KEY=VALUE]... %s", command->name,
                        *command->name ? " " : "", command->usage);
}

static ExitStatus run(Line *line, int argc, char **argv) {
    Error error;
    const bool read = read_line(line, argc, argv, &error);
    if (read && (line->given[OPT_HELP] || line->given[OPT_VERSION])) {
        (line->given[OPT_HELP] ? print_help : print_version)();
        return EXIT_DONE;
    }
    const Command *command = read ? find_command(line, &error) : NULL;
    if (command && check_usage(line, command, &error) &&
        settings_load(&line->invocation.source, &line->invocation.settings, &error))
        return command->run(&line->invocation);
    command_fail(&error);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    signal(SIGXFSZ, SIG_IGN); // a file that grows past its limit is a failed write, not our end
    Line line = {.overrides = NEW(const char *, (size_t)argc), .words = NEW(char *, (size_t)argc)};
    line.invocation.source.overrides = line.overrides;
    ExitStatus status = run(&line, argc, argv);
    free(line.overrides);
    free(line.words);
    if (fflush(stdout) != 0 && status == EXIT_DONE) {
        perror("dvnd: cannot write to standard output");
        status = EXIT_FAILED;
    }
    return (int)status;
}
